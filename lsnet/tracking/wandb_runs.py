"""Weights & Biases: a run for each method, all of one group and with the same keys."""

import io
import logging
import os
import shutil
import sys
import threading
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from PIL import Image
from pydantic import Field

from lsnet.io.playback import PLAYBACK_RATE, playable
from lsnet.reporting.figures import png, spectrogram_row
from lsnet.runs.folder import ReportExample, Run, is_trained
from lsnet.runs.record import is_private, without_private
from lsnet.runs.upgrade import TRAINING_SECTIONS
from lsnet.tracking.scores import clip_table, curve_points, summary_scores
from lsnet.utils.config import Settings, is_within
from lsnet.utils.threads import environment

log = logging.getLogger(__name__)

FINISH_LIMIT_S = 120
"""For sending what is left of a run. The rest stays in its folder, for `wandb sync`."""
GRACE_S = 15
DIGEST_LENGTH = 12
OBJECTIVE = "final/val_gain_db"
"""Logged once. A W&B sweep takes a key's best value over the whole history, so this one is for sweeps."""
ASSIGNED = ("run_id", "run_name", "sweep_id", "resume")
"""The settings by which an agent, or the environment, says which run is to be."""

_used_ids: set[str] = set()
_unreachable: set[str] = set()
"""Hosts that have failed once. Each further try would cost W&B's whole timeout."""


class Logger(Settings):
    """The `logger` section of the config."""

    name: Literal["wandb", "csv"]
    project: str = Field("lsnet", pattern=r"^[^/\\#?%:]{1,128}$")
    entity: str | None = None
    group: str | None = None
    tags: tuple[Annotated[str, Field(min_length=1, max_length=64)], ...] = ()
    mode: Literal["auto", "online", "offline"] = "auto"
    upload_media: bool = False
    save_code: bool = False


class RunName(NamedTuple):
    """What a W&B run is called, and the variant of its method: the same for runs that differ only in seed or fold."""

    name: str
    variant: str


def logged_in() -> bool:
    """Whether W&B has a key for its host. `wandb.login` would tell too, but it calls the server."""
    import wandb
    from wandb.sdk.lib.wbauth import authenticate_session

    try:
        host = wandb.setup().settings.base_url
        return authenticate_session(host=host, source="lsnet", prompt=False, update_session=False) is not None
    except wandb.Error as error:
        log.warning("W&B: %s", error)
        return False


def choose_mode(wanted: str) -> Any:
    """W&B itself says whether it is switched off, and whether it is logged in. It never prompts."""
    os.environ.setdefault("WANDB_ERROR_REPORTING", "false")  # its crash reports go to a third party
    import wandb

    configured = wandb.setup().settings.mode
    if configured == "disabled":
        return configured
    if wanted == "offline" or (wanted == "auto" and configured in ("offline", "dryrun")):
        return "offline"
    if configured in ("offline", "dryrun"):
        log.warning("W&B: it is set to offline, so logging offline; run `wandb online` or unset WANDB_MODE")
        return "offline"
    if logged_in():
        return "online"
    if wanted == "online":
        log.warning("W&B: not logged in, so logging offline; run `wandb login` to go online")
    return "offline"


@contextmanager
def _failure_is_a_warning(doing: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # W&B raises many kinds, and none is worth a run
        log.warning("W&B: could not %s (%s); the run's folder has it all", doing, " ".join(str(error).split()))


class Tracker:
    """What one method reports. With `logger=csv` there is no W&B run, and the run's folder is the record."""

    def __init__(self, run: Any = None, upload_media: bool = False) -> None:
        self.run, self._upload_media, self._has_failed = run, upload_media, False

    def log(self, metrics: Mapping[str, float]) -> None:
        if self.run and not self._has_failed:
            self._has_failed = True  # so that a fault is named once, and not in each epoch
            with _failure_is_a_warning("log the training"):
                self.run.log(dict(metrics))
                self._has_failed = False

    def log_method(self, run: Run, method: str) -> None:
        if self.run:
            with _failure_is_a_warning(f"log the scores of {method}"):
                self._log_scores(run, method)
        if self.run and self._upload_media:
            with _failure_is_a_warning(f"log the examples of {method}"):
                self._log_examples(run.examples, method, run.rate)

    def _log_scores(self, run: Run, method: str) -> None:
        import wandb

        results = run.results[run.results["method"] == method]
        for point in curve_points(results):
            self.run.log(point)
        curve = results.groupby(["noise", "input_snr_db"], as_index=False)[["gain_db"]].mean()
        table = wandb.Table(columns=list(curve.columns), data=curve.to_numpy().tolist())
        plot = wandb.plot.line(table, "input_snr_db", "gain_db", stroke="noise", title="Gain against input SNR")
        scores = summary_scores(run, method)
        if method in run.val_gain_db:
            scores[OBJECTIVE] = run.val_gain_db[method]
        if method in run.val_gain_db and method in run.trained_methods:
            self.run.summary["val/gain_db"] = run.val_gain_db[method]  # as a point, it would join the last epoch's
        elif method in run.val_gain_db:
            scores["val/gain_db"] = run.val_gain_db[method]
        self.run.log({**scores, "gain_vs_snr": plot, "clips": wandb.Table(dataframe=clip_table(results))})

    def _log_examples(self, examples: Sequence[ReportExample], method: str, rate: int) -> None:
        import wandb

        # As pixels: given a figure, W&B needs pyplot, which lsnet does not import.
        figures = (spectrogram_row(example.signals(method), rate, example.title) for example in examples)
        images = [wandb.Image(Image.open(io.BytesIO(png(figure)))) for figure in figures]
        signals = examples[0].signals(method)
        sounds = [
            wandb.Audio(np.asarray(audio), sample_rate=PLAYBACK_RATE, caption=name)
            for name, audio in zip(signals, playable(list(signals.values()), rate), strict=True)
        ]
        self.run.log({"spectrograms": images, "audio": sounds})

    def log_models(self, paths: Sequence[Path]) -> None:
        if not (self.run and paths):
            return
        with _failure_is_a_warning("log the model"):
            import wandb

            artifact = wandb.Artifact(f"model-{self.run.id}", type="model")
            for path in paths:
                artifact.add_file(str(path))
                if self.run.offline:  # the artifact names its files by a path that is wrong once the folder is moved
                    self.run.save(shutil.copy(path, self.run.dir), base_path=self.run.dir, policy="end")
            self.run.log_artifact(artifact)


def _staged_in(folder: Path) -> AbstractContextManager[None]:
    """W&B keeps an artifact's files in the user's data folder until they are sent, where `wandb sync` may miss them."""
    return environment(WANDB_DATA_DIR=str(folder))


def _without(config: Mapping[str, Any], keys: Collection[str], prefix: str = "") -> dict[str, Any]:
    """A nested config without the dotted `keys`."""
    kept = {name: value for name, value in config.items() if not is_within(f"{prefix}{name}", keys)}
    return {
        name: _without(value, keys, f"{prefix}{name}.") if isinstance(value, Mapping) else value
        for name, value in kept.items()
    }


def _corpora(done: Run) -> set[str]:
    """The corpora that a run trains or tests on. A test set that its record does not describe may be any."""
    corpora = set(done.config["data"]["corpora"])
    for key, value in done.record.settings.items():
        if key.startswith("test_data.") and key.endswith(".corpora"):
            corpora |= set(value)
    return corpora | {"unknown"} if done.config.get("test_data") and not done.record.is_complete else corpora


def _config_of(done: Run, method: str, settings: dict[str, Any], role: str) -> dict[str, Any]:
    """The settings that had an effect, and what of the run's record names no file and no subject."""
    record, trained = done.record, is_trained(settings)
    sections: tuple[str, ...] = ("seed", "test_seed", "sample_rate", "data", "noise", "test_data", "test_noise")
    sections += TRAINING_SECTIONS if trained else ()
    config = {key: done.config[key] for key in sections if key in done.config} | {"model": settings}
    config = {"model": settings} | _without(config, record.unused)
    digests = {key: value[:DIGEST_LENGTH] for key, value in record.digests.items()}
    if role == "baseline" and not trained:  # the record's keys under `model` are those of the run's own method
        config["model"] = settings
        digests = {key: value for key, value in digests.items() if not key.startswith("model.")}
    config = without_private(config)
    if names := done.config["data"].get("test_subjects"):
        config.setdefault("data", {})["test_subjects"] = len(names)
    config["record"] = {"digests": {key.replace(".", "_"): value for key, value in digests.items()}}
    config["record"] |= record.environments[-1] if record.environments else {}
    config["test_mixtures"] = done.mixtures[:DIGEST_LENGTH]
    return config | {"method": method, "synthetic": "synthetic" in _corpora(done)}


@contextmanager
def _without_private_arguments() -> Iterator[None]:
    """W&B sends the command line."""
    given = sys.argv

    def shown(word: str) -> str:
        key, equals, value = word.partition("=")
        if is_private(key.lstrip("+~"), word):
            return f"{key}=..." if equals and not is_private("", key) else "..."
        return f"{key}={{...}}" if value.startswith("{") else word

    sys.argv = [*given[:1], *map(shown, given[1:])]
    try:
        yield
    finally:
        sys.argv = given


@contextmanager
def _assigned_once(role: str) -> Iterator[None]:
    """An agent's run is the first model's. Any other would be refused for its id, so it starts as a new run."""
    import wandb

    settings = wandb.setup().settings
    assigned = {name: getattr(settings, name) for name in ASSIGNED}
    if settings.run_id and role != "baseline" and settings.run_id not in _used_ids:
        _used_ids.add(settings.run_id)
    elif settings.run_id or role == "baseline":
        for name in ASSIGNED:
            setattr(settings, name, None)
    try:
        yield
    finally:
        for name, value in assigned.items():
            setattr(settings, name, value)


def _start(logger: Logger, record: Run, config: dict[str, Any], role: str, name: str) -> Any:
    mode = choose_mode(logger.mode)
    import wandb

    if mode == "online" and wandb.setup().settings.base_url in _unreachable:
        mode = "offline"

    project, entity = logger.project, logger.entity
    if (agent := wandb.setup().settings).sweep_id:  # W&B puts the agent's run there, and the baselines belong with it
        project, entity = agent.project or project, agent.entity or entity

    def start(mode: Any) -> Any:
        # The terminal may show patients' file names, so it is not captured.
        settings = wandb.Settings(silent=True, console="off", x_disable_stats=role == "baseline" or mode != "online")
        if hasattr(settings, "finish_timeout"):
            settings.finish_timeout = FINISH_LIMIT_S
        return wandb.init(
            project=project,
            entity=entity,
            group=record.group,
            job_type=role,
            name=name,
            tags=[*logger.tags, "synthetic" if config["synthetic"] else "real"],
            config=config,
            dir=record.folder,
            mode=mode,
            save_code=logger.save_code,
            reinit="create_new",
            settings=settings,
        )

    with _assigned_once(role):
        try:
            run = start(mode)
        except wandb.Error as error:
            log.warning("W&B: %s; logging offline from here on", error)
            _unreachable.add(wandb.setup().settings.base_url)
            run = start("offline")
    run.define_metric("curve/*", step_metric="input_snr_db")
    run.define_metric("step/*", step_metric="step")
    for pattern in ("train/*", "val/*"):
        run.define_metric(pattern, step_metric="epoch")
    if mode == "online" and not run.offline:
        log.info("W&B: %s", run.url)
    return run


def _finish(run: Any, exit_code: int) -> None:
    def finish() -> None:
        with _failure_is_a_warning("finish its run"):
            run.finish(exit_code)

    thread = threading.Thread(target=finish, daemon=True)
    thread.start()
    thread.join(FINISH_LIMIT_S + GRACE_S)
    if thread.is_alive():
        log.warning("W&B: its run did not finish in %g s; `wandb sync` sends what is left", FINISH_LIMIT_S)


@contextmanager
def tracked(
    logger: Logger | None, record: Run, method: str, settings: dict[str, Any], role: str, run_name: RunName
) -> Iterator[Tracker]:
    """A W&B run for one method of `record`. It is finished whatever happens, so jobs never merge."""
    run = None
    if logger and logger.name == "wandb":
        with _failure_is_a_warning(f"start a run for {method}"), _without_private_arguments():
            config = _config_of(record, method, settings, role) | {"variant": run_name.variant}
            run = _start(logger, record, config, role, run_name.name)
    if logger is None or run is None:
        yield Tracker()
        return
    exit_code = 1
    try:
        with _staged_in(Path(run.dir).parent) if run.offline else nullcontext():
            yield Tracker(run, logger.upload_media or _corpora(record) == {"synthetic"})
        exit_code = 0
    finally:
        _finish(run, exit_code)
