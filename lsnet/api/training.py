"""`lsnet.train` and `lsnet.evaluate`."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from lsnet.api.finished_run import TrainedRun
from lsnet.config.load import load
from lsnet.config.objects import by_name, given_objects
from lsnet.config.overrides import resumed_folder, with_defaults
from lsnet.evaluation.metrics import Metrics
from lsnet.reporting.end_of_run import print_ending
from lsnet.run import run
from lsnet.runs.folder import Run
from lsnet.runs.results import as_stored
from lsnet.tracking.backend import dashboard_of
from lsnet.utils.config import key_of
from lsnet.utils.console import logging_shown
from lsnet.utils.errors import LsnetError

Folder = str | os.PathLike[str] | None


def _run(overrides: list[str], folder: Folder, **arguments: Any) -> Run:
    """The config of the overrides, run with those arguments that were given."""
    objects = given_objects(**arguments)
    named = [one.partition("=")[2].strip("'") for one in overrides if key_of(one) == "hydra.run.dir"]
    place = resumed_folder(overrides) or folder or next(iter(named), f"outputs/{datetime.now():%Y-%m-%d_%H-%M-%S_%f}")
    config = load(overrides, path := Path(place).expanduser(), objects)
    if config.task != "denoising":
        raise LsnetError(f"task={config.task} scores no denoiser; run it with the command `lsnet train`")
    if (done := run(config, path, objects)) is None:
        raise SystemExit(0)  # a further process of DDP, whose work ends with the training
    return done


def train(
    *overrides: str,
    folder: Folder = None,
    network: Any = None,
    module: Any = None,
    loss: Any = None,
    optimizer: Any = None,
    scheduler: Any = None,
    callbacks: Sequence[Any] = (),
    trainer: Mapping[str, Any] | None = None,
    features: Any = None,
    noise: Any = None,
    corpus: Any = None,
    baselines: Any = None,
    classifier: Any = None,
    metrics: Metrics | None = None,
) -> TrainedRun:
    """Carry out one run, as `lsnet train` does.

    Args:
        *overrides: Hydra overrides, such as `"data=sprsound"`.
        folder: The run's folder. By default a new one in `outputs`.
        network: An `nn.Module` from (batch, samples) or (batch, 1, samples) to either, which is trained in place,
            or a function that makes one. With `features`, it maps (samples, rows) to (samples,). With
            `"features=NAME"`, or with `features` and `"model=custom"`, it gets (batch, rows, samples).
        module: A `LightningModule`, or a function that makes one, in place of `network`, `loss` and `optimizer`. Its
            steps get batches of `(noisy, clean)`, and its `forward` is scored.
        loss: `loss(estimate, clean)`, which gives a scalar tensor or one value for each example. An argument called
            `noisy` is given the input. Or a dict from names to such terms, or to pairs of a term and its weight.
        optimizer: A torch optimizer's class, or a function from the parameters to an optimizer.
        scheduler: A function from the optimizer to a torch scheduler. It steps once in each `scheduler.interval`.
        callbacks: Lightning callbacks.
        trainer: Further arguments of Lightning's Trainer.
        features: `features(signal)`, from (samples,) to (rows, samples).
        noise: `noise(length, rng)`, which gives that many samples at any level, or a list or dict of such functions.
        corpus: A dict for each recording, with `audio` (a path, or an array with `sample_rate`) and `subject`, and
            optionally `name`, `label`, `events`, `noisy` and `side`. Or a function that returns them.
        baselines: Methods as `lsnet.evaluate` takes them, in place of the config's.
        classifier: For `experiment=findings`: an `nn.Module` from (batch, samples) to a logit for each of
            `findings.classes`, or a function that makes one. With `"findings.epochs=0"`, it is scored as it is.
        metrics: A dict from names to `function(estimate, clean, rate)`, which gives a number, or to a function or
            an object of torchmetrics. Each becomes a column, and `"metric=NAME"` ranks by it, highest first.

    Examples:
        >>> trial = ["data.subjects=3", "optimizer.epochs=1", "model.mixing.steps_per_epoch=2", "baselines=[]"]
        >>> run = lsnet.train(*trial, "export=false", "logger=csv", network=torch.nn.Conv1d(1, 1, 9, padding=4))
        <BLANKLINE>
        ...
        >>> run.model(np.ones(8000), 4000).shape
        (8000,)
    """
    model = None if network is None else "custom" if features is None else "custom_rows"
    if module is not None:
        model = "lightning"
    by_gradient = model is None and any(part is not None for part in (loss, optimizer, scheduler))
    sample_wise = not {"model", "experiment"} & {key_of(text) for text in overrides if isinstance(text, str)}
    given = with_defaults(
        overrides,
        model=model,
        features=None if features is None else "custom",
        optimizer="adam" if by_gradient and sample_wise else None,
        data=None if corpus is None else "custom",
    )
    fitted = {"network": network, "loss": loss, "optimizer": optimizer, "scheduler": scheduler, "features": features}
    scored = {"noise": noise, "corpus": corpus, "baselines": baselines, "classifier": classifier, "metrics": metrics}
    with logging_shown():
        done = _run(given, folder, module=module, callbacks=callbacks or None, trainer=trainer, **fitted, **scored)
        print_ending(done, dashboard_of(done.config, done.folder))
    return TrainedRun(done, given_objects(module=module, **fitted, **scored))


def evaluate(
    methods: Any,
    *overrides: str,
    folder: Folder = None,
    noise: Any = None,
    corpus: Any = None,
    classifier: Any = None,
    metrics: Metrics | None = None,
) -> pd.DataFrame:
    """Score methods on the test mixtures of a run, and return the rows of results.csv.

    Args:
        methods: A dict from names to methods, a list of methods, or one. A method is a name, a model file, a run's
            folder, a Denoiser, an `nn.Module` as `lsnet.train` takes it, or `function(audio, rate)`.
        *overrides: Hydra overrides, such as `"data=kauh"`. `"data.split=all"` scores on the whole corpus.
        folder: Where to keep the run, for W&B and `lsnet report`. By default nothing is kept or logged.
        noise: As for `lsnet.train`.
        corpus: As for `lsnet.train`.
        classifier: As for `lsnet.train`. With `experiment=findings`, the table's `attrs["findings"]` has its rows.
        metrics: As for `lsnet.train`.

    Examples:
        >>> results = lsnet.evaluate({"same": lambda audio, rate: audio}, "noise=white", "data.subjects=3")
        >>> float(results["gain_db"].abs().max().round(6))
        0.0
    """
    if not (named := by_name(methods)):
        raise LsnetError("methods: name one at least")
    given = with_defaults(
        overrides,
        baselines="[]",
        data=None if corpus is None else "custom",
        logger=None if folder else "csv",
        report=None if folder else "false",
    )
    with logging_shown(quiet=not folder), tempfile.TemporaryDirectory() as scratch:
        objects = {"noise": noise, "corpus": corpus, "classifier": classifier, "metrics": metrics}
        done = _run(given, folder or scratch, methods=named, **objects)
    table = as_stored(done.results)
    for name, rows in (("findings", done.findings), ("harm", done.harm), ("as_made", done.as_made)):
        if rows is not None:
            table.attrs[name] = rows.to_dict("records")
    return table
