"""A finished run as one object: `lsnet.open_run`, and what `lsnet.train` returns."""

import functools
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from torch import nn

from lsnet.config.load import load as load_config
from lsnet.config.objects import NO_OBJECTS, Objects, given_objects
from lsnet.config.overrides import literal
from lsnet.denoisers.base import Denoiser
from lsnet.denoisers.model_file import load_model, read_architecture
from lsnet.denoisers.registry import build_classical, load, model_path
from lsnet.denoisers.torch_model import TorchDenoiser
from lsnet.evaluation.protocol import facts_of
from lsnet.run import prepare_test_set
from lsnet.runs.folder import Run, read_run
from lsnet.runs.results import as_stored
from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError


@dataclass(frozen=True, eq=False)
class ScoredMixture:
    """One test mixture of a run. The audio is (samples,) of float64, at the run's sample rate."""

    clean: Array
    noisy: Array
    snr_db: float
    subject: str
    label: str
    noise: str
    clip: str
    """With `noise` and `snr_db`, it names the mixture's rows in the results."""


class TrainedRun:
    """A finished run, as `lsnet.train` and `lsnet.open_run` return it.

    Attributes:
        folder: Where the run's files are.
        config: The resolved config, as a nested dict.
        results: The rows of results.csv: one for each method and test mixture.
        history: The rows of history.csv: one for each epoch of each trained model. None if nothing was trained.
        findings: The rows of findings.csv, with `experiment=findings`.
        harm: The rows of harm.csv, with a benchmark.
        as_made: The rows of as_made.csv, with `experiment=benchmark_v2`.

    Examples:
        >>> options = ("model=savgol", "baselines=[]", "tune=false", "data.subjects=4", "logger=csv", "report=false")
        >>> run = lsnet.train(*options, folder="run")
        <BLANKLINE>
        ...
        >>> run.results["method"].unique().tolist()
        ['savgol']
    """

    def __init__(self, run: Run, objects: Objects = NO_OBJECTS) -> None:
        self._run, self._objects = run, objects
        self.folder: Path = run.folder
        self.config: dict[str, Any] = run.config
        self.results: pd.DataFrame = as_stored(run.results)
        self.history: pd.DataFrame | None = run.history
        self.findings: pd.DataFrame | None = run.findings
        self.harm: pd.DataFrame | None = run.harm
        self.as_made: pd.DataFrame | None = run.as_made

    def __repr__(self) -> str:
        return f"TrainedRun({str(self.folder)!r}, methods={self.results['method'].unique().tolist()})"

    @property
    def _file(self) -> Path | None:
        """The model file of the run's own method, if it has one."""
        if source := self._run.settings.get(self._run.name, {}).get("path"):
            return model_path(source)
        return path if (path := self.folder / "model.safetensors").exists() else None

    @functools.cached_property
    def model(self) -> Denoiser | None:
        """The run's own method as a Denoiser. None with `regime=individual`, which has a file for each SNR."""
        settings = self._run.settings.get(self._run.name, {})
        if self._run.model or self.config.get("regime", {}).get("name") == "individual":
            return self._run.model
        if self._file:
            own_code = {name: self._objects[name] for name in ("network", "features") if name in self._objects}
            return load(settings.get("path") or self._file, **own_code)
        if str(settings.get("_target_")).startswith("lsnet."):
            return build_classical(settings, self._run.name)
        raise LsnetError(f"{self.folder}: {self._run.name} is your own code, and lsnet imports no code for a file")

    @functools.cached_property
    def network(self) -> nn.Module | None:
        """The model's torch network, with its trained weights. None for a classical method."""
        if isinstance(self.model, TorchDenoiser):
            return self.model.network
        if self.model is None or self._file is None:
            return None
        if self._file.suffix == ".onnx" or read_architecture(self._file).custom_network:
            raise LsnetError(f"{self.folder}: its network is your own; pass it as lsnet.open_run(..., network=...)")
        return load_model(self._file, None, self._objects.get("features")).network

    @property
    def features(self) -> Callable[[Array], Array] | None:
        """The function from (samples,) to the network's input, (rows, samples). None if that is the waveform."""
        transform = getattr(self.model, "transform", None)
        return transform and transform.model_copy(update={"cache_key": None})

    def test_mixtures(self) -> Iterator[ScoredMixture]:
        """The mixtures that the run's methods were scored on.

        They are made again from the run's corpus, and refused if they are no longer the same.
        """
        config = load_config([f"resume={literal(str(self.folder))}"], self.folder, self._objects)
        test = prepare_test_set(config, self._objects)[0].test
        if self._run.mixtures not in ("", test.digest):
            raise LsnetError(f"{self.folder}: its test mixtures cannot be made again, as its data or noise has changed")
        mixtures = [(mixture, facts_of(mixture)) for mixture in test.mixtures]
        columns = ("input_snr_db", "subject", "label", "noise", "clip")
        return (ScoredMixture(*one.render(), *(facts[column] for column in columns)) for one, facts in mixtures)  # type: ignore[arg-type]


def open_run(
    folder: str | os.PathLike[str], *, network: Any = None, features: Any = None, corpus: Any = None, noise: Any = None
) -> TrainedRun:
    """Open a finished run, of this release or an earlier one. Nothing in its folder is changed.

    Args:
        folder: The run's folder.
        network: Your own network, which is given the weights. Without it, `model` runs the run's ONNX file.
        features: Your own features, if the model was trained with such.
        corpus: Your own corpus, if it was passed to `lsnet.train`. Only `test_mixtures` needs it.
        noise: Your own noise, likewise. Code that the run's config names is imported by `test_mixtures` alone.

    Examples:
        >>> options = ("model=savgol", "baselines=[]", "tune=false", "data.subjects=4", "logger=csv", "report=false")
        >>> _ = lsnet.train(*options, "noise.snrs_db=[5]", folder="run")
        <BLANKLINE>
        ...
        >>> run = lsnet.open_run("run")
        >>> mixture = next(run.test_mixtures())
        >>> run.model(mixture.noisy, 4000).shape == mixture.clean.shape, mixture.snr_db
        (True, 5.0)
    """
    if not ((path := Path(folder).expanduser()) / "results.csv").is_file():
        raise LsnetError(f"{folder}: not the folder of a finished run, which has a results.csv")
    return TrainedRun(read_run(path), given_objects(network=network, features=features, corpus=corpus, noise=noise))
