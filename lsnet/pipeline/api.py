"""`lsnet.train` and `lsnet.evaluate`."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from lsnet.core.console import logging_shown
from lsnet.core.errors import LsnetError
from lsnet.denoisers.base import Denoiser
from lsnet.evaluation.results import as_stored
from lsnet.papers.experiments import conclude
from lsnet.pipeline.methods import by_name
from lsnet.pipeline.overrides import compose, key_of, resumed_folder
from lsnet.pipeline.own import Own
from lsnet.pipeline.parts import assemble
from lsnet.pipeline.run import run
from lsnet.reporting.ending import print_ending
from lsnet.runs.record import Run

Folder = str | os.PathLike[str] | None


@dataclass(frozen=True)
class TrainedRun:
    """What `lsnet.train` returns.

    Attributes:
        folder: Where the run's files are.
        model: The run's own method as a Denoiser. None with `regime=individual`, which has a file for each SNR.
        results: The rows of results.csv: one for each method and test mixture.
        findings: The rows of findings.csv, with `experiment=findings`.
    """

    folder: Path
    model: Denoiser | None
    results: pd.DataFrame
    findings: pd.DataFrame | None = None


def _with_defaults(overrides: Sequence[str], **defaults: str | None) -> list[str]:
    """An override that an object implies, unless the user gave one for that key."""
    given = {key_of(override) for override in overrides if isinstance(override, str)}
    if resumed_folder([override for override in overrides if isinstance(override, str)]):
        return list(overrides)
    return [*(f"{key}={value}" for key, value in defaults.items() if value and key not in given), *overrides]


def _carry_out(overrides: list[str], folder: Folder, own: Own) -> Run:
    config, given = compose(overrides)
    if config.check is not None:
        raise LsnetError("experiment=check_model trains no denoiser; run it with the command `lsnet train`")
    if own.corpus is not None and "custom" not in config.data.corpora:
        raise LsnetError(f"corpus: it would not be used with data={config.data.name}; leave data= out")
    named = [o.partition("=")[2].strip("'") for o in given if key_of(o) == "hydra.run.dir"]
    place = config.resume or folder or next(iter(named), None) or f"outputs/{datetime.now():%Y-%m-%d_%H-%M-%S_%f}"
    done = run(assemble(config, given, own), Path(place).expanduser(), [o for o in given if not o.startswith("hydra")])
    if done is None:
        raise SystemExit(0)  # a further process of DDP, whose work ends with the training
    return done


def train(
    *overrides: str,
    folder: Folder = None,
    network: Any = None,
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
) -> TrainedRun:
    """Carry out one run, as `lsnet train` does.

    Args:
        *overrides: Hydra overrides, such as `"data=sprsound"`.
        folder: The run's folder. By default a new one in `outputs`.
        network: An `nn.Module` from (batch, samples) at 4 kHz to the same, which is trained in place, or a function
            that makes one. With `features`, it maps (samples, rows) to (samples,).
        loss: `loss(estimate, clean)`, which gives a scalar tensor.
        optimizer: A torch optimizer's class, or a function from the parameters to an optimizer.
        scheduler: A function from the optimizer to a torch scheduler. It steps once in each `scheduler.interval`.
        callbacks: Lightning callbacks.
        trainer: Further arguments of Lightning's Trainer.
        features: `features(signal)`, from (samples,) to (rows, samples), for a sample-wise network.
        noise: `noise(length, rng)`, which gives that many samples at any level, or a list or dict of such functions.
        corpus: A dict for each recording, with `audio` (a path, or an array with `sample_rate`) and `subject`, and
            optionally `name`, `label`, `events`, `noisy` and `side`. Or a function that returns them.
        baselines: Methods as `lsnet.evaluate` takes them, in place of the config's.
        classifier: For `experiment=findings`: a function that makes an `nn.Module` from (batch, samples) to three
            logits, for normal, crackle and wheeze.
    """
    model = None if network is None else "custom" if features is None else "custom_rows"
    by_gradient = network is None and any(part is not None for part in (loss, optimizer, scheduler))
    sample_wise = not {"model", "experiment"} & {key_of(own) for own in overrides if isinstance(own, str)}
    given = _with_defaults(
        overrides,
        model=model,
        features=None if features is None else "custom",
        optimizer="adam" if by_gradient and sample_wise else None,
        data=None if corpus is None else "custom",
    )
    listed = list(callbacks) if isinstance(callbacks, Sequence) else [callbacks]
    own = Own(
        network, loss, optimizer, scheduler, features, noise, corpus, classifier, listed, trainer or {}, baselines
    )
    with logging_shown():
        done = _carry_out(given, folder, own)
        print_ending(done)
        if done.config["experiment"]:
            conclude(done.folder)
    return TrainedRun(done.folder, done.model, as_stored(done.results), done.findings)


def evaluate(
    methods: Any, *overrides: str, folder: Folder = None, noise: Any = None, corpus: Any = None, classifier: Any = None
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
    """
    if not (named := by_name(methods)):
        raise LsnetError("methods: name one at least")
    given = _with_defaults(
        overrides,
        baselines="[]",
        data=None if corpus is None else "custom",
        logger=None if folder else "csv",
        report=None if folder else "false",
    )
    with logging_shown(quiet=not folder), tempfile.TemporaryDirectory() as scratch:
        done = _carry_out(
            given, folder or scratch, Own(noise=noise, corpus=corpus, classifier=classifier, methods=named)
        )
    table = as_stored(done.results)
    if done.findings is not None:
        table.attrs["findings"] = done.findings.to_dict("records")
    return table
