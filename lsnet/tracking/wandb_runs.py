"""Weights & Biases: a run for each method, all of one group."""

import logging
import os
import shutil
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import pandas as pd

from lsnet.runs.record import is_private
from lsnet.tracking.backend import PROJECT, Backend, Example, Header, Logger
from lsnet.tracking.content import OBJECTIVE, RANKING
from lsnet.utils.threads import environment

log = logging.getLogger(__name__)

FINISH_LIMIT_S = 120
"""For sending what is left of a run. The rest stays in its folder, for `wandb sync`."""
GRACE_S = 15
ASSIGNED = ("run_id", "run_name", "sweep_id", "resume")
"""The settings by which an agent, or the environment, says which run is to be."""

_used_ids: set[str] = set()
_unreachable: set[str] = set()
"""Hosts that have failed once. Each further try would cost W&B's whole timeout."""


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


def _identity(logger: Logger, header: Header) -> dict[str, Any]:
    """The config's choice comes first, then W&B's own variables and settings files, and then lsnet's default."""
    import wandb

    own = wandb.setup().settings
    project, entity = logger.project or own.project or PROJECT, logger.entity or own.entity
    if own.sweep_id:  # W&B puts the agent's run there, and the baselines belong with it
        project, entity = own.project or project, own.entity or entity
    name = own.run_name if own.run_name and header.role == "model" else header.name
    group = header.group if logger.group else own.run_group or header.group
    tags = list(dict.fromkeys([*(own.run_tags or ()), *header.tags]))
    return {"project": project, "entity": entity, "group": group, "name": name, "tags": tags}


def _start(logger: Logger, header: Header) -> Any:
    mode = choose_mode(logger.mode)
    import wandb

    if mode == "online" and wandb.setup().settings.base_url in _unreachable:
        mode = "offline"
    identity = _identity(logger, header)

    def start(mode: Any) -> Any:
        # The terminal may show patients' file names, so it is not captured.
        without_load = header.role == "baseline" or mode != "online"
        settings = wandb.Settings(silent=True, console="off", x_disable_stats=without_load)
        if hasattr(settings, "finish_timeout"):
            settings.finish_timeout = FINISH_LIMIT_S
        return wandb.init(
            **identity,
            job_type=header.role,
            config=header.config,
            dir=header.folder,
            mode=mode,
            save_code=logger.save_code,
            reinit="create_new",
            settings=settings,
        )

    with _assigned_once(header.role), _without_private_arguments():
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


class WandbRun(Backend):
    """Only curves go into the history, where every number becomes a chart. The rest is in the summary."""

    def __init__(self, logger: Logger, header: Header) -> None:
        self.native = _start(logger, header)
        self._by_snr: list[Mapping[str, float]] = []

    def _staging(self) -> AbstractContextManager[None]:
        """W&B keeps an artifact's files in the user's data folder, where `wandb sync` may miss them."""
        return environment(WANDB_DATA_DIR=str(Path(self.native.dir).parent)) if self.native.offline else nullcontext()

    def point(self, axis: str, place: float, values: Mapping[str, float]) -> None:
        self.native.log({axis: place, **values})
        if axis == "input_snr_db":
            self._by_snr.append(values)

    def scores(self, values: Mapping[str, float], clips: pd.DataFrame | None, warnings: Sequence[str]) -> None:
        import wandb

        # A sweep reads its objective from the history, and the default workspace draws a bar for what is there.
        if headline := {key: values[key] for key in (RANKING, OBJECTIVE) if key in values}:
            self.native.log(headline)
        # W&B would summarise a curve by its last point.
        summary: dict[str, Any] = pd.DataFrame(self._by_snr).mean().to_dict() | dict(values)
        if OBJECTIVE in values:
            summary["val/gain_db"] = values[OBJECTIVE]
        if warnings:
            summary["warnings"] = self.native.notes = " ".join(filter(None, [self.native.notes, *warnings]))
            self.native.tags += ("warning",)
        with self._staging():
            self.native.summary.update(summary | ({} if clips is None else {"clips": wandb.Table(dataframe=clips)}))

    def examples(self, examples: Sequence[Example]) -> None:
        import wandb

        images = [wandb.Image(example.picture) for example in examples]
        sounds = [wandb.Audio(sound, one.rate, name) for one in examples for name, sound in one.sounds.items()]
        self.native.summary.update({"spectrograms": images, "audio": sounds})

    def files(self, paths: Sequence[Path]) -> None:
        import wandb

        with self._staging():
            artifact = wandb.Artifact(f"model-{self.native.id}", type="model")
            for path in paths:
                artifact.add_file(str(path))
                if self.native.offline:  # the artifact names its files by a path that is wrong once the folder is moved
                    self.native.save(shutil.copy(path, self.native.dir), base_path=self.native.dir, policy="end")
            self.native.log_artifact(artifact)

    def finish(self, *, failed: bool) -> None:
        errors: list[Exception] = []

        def finish() -> None:
            try:
                self.native.finish(int(failed))
            except Exception as error:  # to be raised in the caller's thread
                errors.append(error)

        (thread := threading.Thread(target=finish, daemon=True)).start()
        thread.join(FINISH_LIMIT_S + GRACE_S)
        if thread.is_alive():
            log.warning("W&B: its run did not finish in %g s; `wandb sync` sends what is left", FINISH_LIMIT_S)
        if errors:
            raise errors[0]
