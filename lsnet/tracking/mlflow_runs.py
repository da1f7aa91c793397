"""MLflow: a run for each method, in one experiment for the project."""

import logging
import os
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import pandas as pd
import soundfile
from filelock import FileLock

from lsnet.tracking.backend import PROJECT, Backend, Example, Header, Logger, whole_steps
from lsnet.utils.config import flattened

OF_TRAINING = {"mlflow.experimentKind": "custom_model_development"}
"""Without this tag, MLflow opens an experiment on its pages for language models."""
LONGEST_VALUE = 6000
"""MLflow's limit for a parameter."""


def _experiment(uri: str, name: str) -> tuple[Any, str]:
    """A client, and the id of the experiment, which is made if it is new."""
    if "DO_NOT_TRACK" not in os.environ:
        os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")  # it is read when MLflow is imported
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "2")  # or a server that is down costs minutes for each run
    from mlflow import MlflowClient

    for library in ("mlflow", "alembic"):
        logging.getLogger(library).setLevel(logging.WARNING)
    database = Path(uri.removeprefix("sqlite:///")) if uri.startswith("sqlite:///") else None
    # Parallel jobs would all create the database's tables.
    with FileLock(database.with_name(f".{database.name}.lock")) if database else nullcontext():
        client = MlflowClient(uri)
        if found := client.get_experiment_by_name(name):
            return client, found.experiment_id
        artifacts = (database.absolute().parent / "mlruns").as_uri() if database else None
        return client, client.create_experiment(name, artifacts, OF_TRAINING)


class MlflowRun(Backend):
    """Writes through `MlflowClient`. The points of the steps are sent together, at the end of each epoch."""

    def __init__(self, logger: Logger, header: Header) -> None:
        project = logger.project or os.environ.get("MLFLOW_EXPERIMENT_NAME") or PROJECT
        self._client, experiment = _experiment(str(logger.tracking_uri), project)
        from mlflow.entities import Param

        tags = {"group": header.group, "role": header.role, "tags": ", ".join(header.tags)}
        self._id = self._client.create_run(experiment, tags=tags, run_name=header.name).info.run_id
        settings = flattened(header.config).items()
        self._client.log_batch(self._id, params=[Param(key, str(value)[:LONGEST_VALUE]) for key, value in settings])
        self._waiting: list[tuple[str, float, int]] = []

    def _send(self) -> None:
        from mlflow.entities import Metric

        now_ms, waiting, self._waiting = int(1000 * time.time()), self._waiting, []
        if waiting:
            self._client.log_batch(self._id, [Metric(key, value, now_ms, step) for key, value, step in waiting])

    def point(self, axis: str, place: float, values: Mapping[str, float]) -> None:
        self._waiting += whole_steps(axis, place, values)
        if axis == "epoch":
            self._send()

    def scores(self, values: Mapping[str, float], clips: pd.DataFrame | None, warnings: Sequence[str]) -> None:
        self._waiting += [(key, value, 0) for key, value in values.items()]
        self._send()
        if warnings:
            self._client.set_tag(self._id, "warnings", " ".join(warnings))
            self._client.set_tag(self._id, "mlflow.note.content", "\n\n".join(f"    {one}" for one in warnings))
        if clips is not None:
            self._client.log_table(self._id, clips, "clips.json")

    def examples(self, examples: Sequence[Example]) -> None:
        with tempfile.TemporaryDirectory() as folder:
            for number, example in enumerate(examples, 1):
                self._client.log_image(self._id, example.picture, f"spectrograms/{number}.png")
                for name, sound in example.sounds.items():
                    soundfile.write(Path(folder, f"{number}_{name}.wav"), sound, example.rate)
            self._client.log_artifacts(self._id, folder, "audio")

    def files(self, paths: Sequence[Path]) -> None:
        for path in paths:
            self._client.log_artifact(self._id, str(path), "model")

    def finish(self, *, failed: bool) -> None:
        self._send()
        self._client.set_terminated(self._id, "FAILED" if failed else "FINISHED")
