"""One method's run in the tracker that the config chooses. A tracker's failure is a warning, and never costs a run."""

import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lsnet.runs.folder import Run
from lsnet.tracking import content
from lsnet.tracking.backend import AXES, Backend, Header, Logger
from lsnet.tracking.names import RunName, bounded

log = logging.getLogger(__name__)

TITLES = {"wandb": "W&B", "tensorboard": "TensorBoard", "mlflow": "MLflow"}


def _backend(name: str) -> type[Backend]:
    """Each is imported only if it is chosen, since two of them need extras."""
    if name == "tensorboard":
        from lsnet.tracking.tensorboard_runs import TensorBoardRun

        return TensorBoardRun
    if name == "mlflow":
        from lsnet.tracking.mlflow_runs import MlflowRun

        return MlflowRun
    from lsnet.tracking.wandb_runs import WandbRun

    return WandbRun


@contextmanager
def _failure_is_a_warning(title: str, doing: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # trackers raise many kinds, and none is worth a run
        log.warning("%s: could not %s (%s); the run's folder has it all", title, doing, " ".join(str(error).split()))


def _numbers(values: Mapping[str, Any]) -> dict[str, float]:
    return {content.safe_key(key): value for key, value in values.items() if not math.isnan(value)}


class Tracker:
    """What one method reports. Without a back end, as with `logger=csv`, the run's folder is the only record."""

    def __init__(self, backend: Backend | None = None, title: str = "", *, with_media: bool = False) -> None:
        self._backend, self._title, self._with_media, self._has_failed = backend, title, with_media, False
        self.wandb_run = backend.native if backend else None

    def log(self, metrics: Mapping[str, float]) -> None:
        """A step's or an epoch's metrics. Others are final ones."""
        if self._backend and not self._has_failed:
            self._has_failed = True  # so that a fault is named once, and not in each epoch
            with _failure_is_a_warning(self._title, "log the training"):
                values = _numbers(metrics)
                if axis := next((axis for axis in AXES if axis in values), None):
                    self._backend.point(axis, values.pop(axis), values)
                else:
                    self._backend.scores(values, None, ())
                self._has_failed = False

    def log_method(self, run: Run, method: str) -> None:
        """A method's scores, once the run has saved them."""
        if not self._backend:
            return
        with _failure_is_a_warning(self._title, f"log the scores of {method}"):
            results = run.results[run.results["method"] == method]
            if method in run.trained_methods and run.config["regime"]["name"] == "individual":
                own = run.history[run.history["model"].isin(run.record.training[method])]  # type: ignore[index]
                for epoch in content.mean_of_individual(own):
                    self.log(epoch)
            for point in map(_numbers, content.curve_points(results)):
                self._backend.point("input_snr_db", point.pop("input_snr_db"), point)
            scores, clips = _numbers(content.summary_scores(run, method)), content.clip_table(results)
            self._backend.scores(scores, clips, content.warnings_of(run, method))
        if self._with_media and run.examples:
            with _failure_is_a_warning(self._title, f"log the examples of {method}"):
                self._backend.examples(content.examples_of(run, method))

    def log_models(self, paths: Sequence[Path]) -> None:
        if self._backend and paths:
            with _failure_is_a_warning(self._title, "log the model"):
                self._backend.files(paths)


@contextmanager
def tracked(
    logger: Logger | None,
    run: Run,
    method: str,
    settings: dict[str, Any],
    role: str,
    name: RunName,
    shared: Path | None = None,
) -> Iterator[Tracker]:
    """The tracker of one method of `run`. It is finished whatever happens, so jobs never merge.

    `shared` is the folder of the run's sweep, if it is a job of one.
    """
    backend, is_synthetic = None, content.corpora_of(run) == {"synthetic"}
    if logger and logger.name in TITLES:
        with _failure_is_a_warning(TITLES[logger.name], f"start a run for {method}"):
            config = content.config_of(run, method, settings, role) | {"variant": name.variant}
            tags = (*logger.tags, "synthetic" if config["synthetic"] else "real")
            header = Header(bounded(name.name), role, bounded(run.group), config, tags, shared or run.folder)
            backend = _backend(logger.name)(logger, header)
    if logger is None or backend is None:
        yield Tracker()
        return
    failed = True
    try:
        yield Tracker(backend, TITLES[logger.name], with_media=logger.upload_media or is_synthetic)
        failed = False
    finally:
        with _failure_is_a_warning(TITLES[logger.name], "finish its run"):
            backend.finish(failed=failed)
