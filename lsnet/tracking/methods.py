"""Each method of a run is a run of its own in the tracker."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lsnet.runs.folder import Run
from lsnet.runs.upgrade import TRAINING_SECTIONS
from lsnet.tracking.backend import Logger
from lsnet.tracking.names import Naming, RunName
from lsnet.tracking.tracker import Tracker, tracked
from lsnet.utils.config import is_within
from lsnet.utils.seeding import digest


@contextmanager
def _first_to_log(shared: Path, key: str) -> Iterator[bool]:
    """True for the one job, of all that share the folder, that is to log `key`. A job that fails gives up its turn."""
    marker = shared / ".logged" / key
    marker.parent.mkdir(parents=True, exist_ok=True)
    try:
        marker.touch(exist_ok=False)
    except FileExistsError:
        yield False
        return
    try:
        yield True
    except BaseException:
        marker.unlink()
        raise


@dataclass
class RunTracking:
    """`shared` is the folder of the run's sweep, or its own, and `swept` has the keys that the sweep varies."""

    logger: Logger
    run: Run
    shared: Path
    swept: Collection[str] = ()

    def __post_init__(self) -> None:
        self.run.group = self.logger.group or self.shared.name

    def of_model(self, name: str, settings: dict[str, Any] | None) -> AbstractContextManager[Tracker]:
        """The tracker of the run's own method. While its `settings` are not known, it logs nothing."""
        run_name = Naming(self.run.record, self.run.config, self.swept).of_model(name)
        return tracked(
            self.logger if settings else None, self.run, name, settings or {}, "model", run_name, self.shared
        )

    def _of_baseline(self, name: str) -> tuple[Run, RunName, str]:
        """The run as that baseline had it, the baseline's name, and a digest of all that decides its scores."""
        run, settings = self.run.of_method(name), self.run.settings[name]
        if name not in run.trained_methods:
            return run, Naming(run.record, run.config, self.swept).of_baseline(name), digest(run.mixtures, settings)
        given = [key for key in run.config["given"] if not is_within(key, TRAINING_SECTIONS)]
        naming = Naming(run.record, run.config | {"given": given}, self.swept)
        return run, naming.of_model(name), digest(run.mixtures, run.record.digest())

    def log_baseline(self, name: str, curve: Sequence[Mapping[str, float]] = ()) -> None:
        """Of a sweep's jobs, the first to score a baseline logs it. `curve` has its steps and epochs."""
        run, run_name, key = self._of_baseline(name)
        with _first_to_log(self.shared, key) as is_first:
            logger = self.logger if is_first else None
            with tracked(logger, run, name, run.settings[name], "baseline", run_name, self.shared) as tracker:
                for metrics in curve:
                    tracker.log(metrics)
                tracker.log_method(run, name)
                tracker.log_models(run.model_files.get(name, ()))
