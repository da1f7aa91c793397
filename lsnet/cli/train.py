"""`python train.py` and `lsnet train`: Hydra around one run."""

import argparse
import os
import signal
import sys
import traceback
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.experimental.callback import Callback
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from lsnet.cli.failure import EXPECTED, clean_exit, complain
from lsnet.cli.hydra_arguments import for_hydra
from lsnet.cli.train_help import options_text
from lsnet.evaluation.run_folder import Run
from lsnet.experiment import overrides as hydra_overrides
from lsnet.experiment.components import resolve_components
from lsnet.experiment.optuna_study import search_space
from lsnet.experiment.plan import make_plan
from lsnet.experiment.run import run
from lsnet.reporting.end_of_run import print_summary
from lsnet.reporting.papers.experiments import write_experiment_outputs
from lsnet.utils.config import CONF
from lsnet.utils.console import say, show_log
from lsnet.utils.errors import LsnetError, describe
from lsnet.utils.files import write_file

ERROR_FILE = "error.txt"


def _execute(
    composed: DictConfig, folder: Path, overrides: list[str], sweep: Path | None, swept: Collection[str] = ()
) -> Run | None:
    config = hydra_overrides.continued(hydra_overrides.checked(composed, overrides), overrides, folder)
    plan = make_plan(resolve_components(config), overrides, relaunchable=sweep is None, in_sweep=sweep is not None)
    if done := run(plan, folder, overrides, sweep, swept):
        print_summary(done)
    return done


def _single_run(config: DictConfig, folder: Path, overrides: list[str]) -> None:
    if hasattr(signal, "SIGUSR1"):  # Slurm's warning that time is up; the last epoch's checkpoint is there
        signal.signal(signal.SIGUSR1, signal.default_int_handler)
    try:
        if _execute(config, folder, overrides, None) and config.get("experiment"):
            write_experiment_outputs(folder)
    except KeyboardInterrupt:
        if (folder / "config.yaml").exists():
            say(f"stopped; go on with: lsnet train resume={folder}")
        raise
    finally:
        with suppress(OSError):
            folder.rmdir()  # Hydra made it; it is empty if the config was refused


def _is_used(folder: Path) -> bool:
    return any((folder / name).exists() for name in ("config.yaml", ERROR_FILE))


def _unused_beside(folder: Path) -> Path:
    numbered = (folder.with_name(f"{folder.name}_{number}") for number in count(2))
    return next(candidate for candidate in numbered if not _is_used(candidate))


def _sweep_job(
    config: DictConfig, folder: Path, overrides: list[str], swept: set[str], draws_trials: bool
) -> float | None:
    """The gain on validation data, for Optuna. A failure is written down and does not stop the other jobs."""
    if draws_trials and _is_used(folder):  # each call numbers its trials from 0, but they are new ones
        folder = _unused_beside(folder)
    (folder / ERROR_FILE).unlink(missing_ok=True)
    finished = (folder / "results.csv").exists()
    try:
        done = _execute(config, folder, overrides, folder.parent, swept)
        return done.val_gain_db.get(done.name) if done and len(done.results) else None
    except Exception as error:
        expected = isinstance(error, EXPECTED)
        if expected:
            complain(error)
        else:
            traceback.print_exc()
        place = _unused_beside(folder) if finished else folder
        write_file(place / ERROR_FILE, f"{describe(error)}\n" if expected else traceback.format_exc())
        return None


class SweepEnd(Callback):
    """After the last job: the experiment's figures, and an exit code that tells of failed jobs."""

    @staticmethod
    def _failures(config: DictConfig) -> set[tuple[Path, int]]:
        return {(path, path.stat().st_mtime_ns) for path in Path(config.hydra.sweep.dir).glob(f"*/{ERROR_FILE}")}

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        self._earlier = self._failures(config)

    def on_multirun_end(self, config: DictConfig, **kwargs: Any) -> None:
        folder = Path(config.hydra.sweep.dir)
        failed = sorted(path for path, _ in self._failures(config) - self._earlier)
        with clean_exit():
            if failed:
                jobs = "".join(
                    f"\n  {path.parent}: {path.read_text('utf-8').strip().splitlines()[-1]}" for path in failed
                )
                raise LsnetError(f"{len(failed)} job(s) failed; the others are complete:{jobs}")
            if config.get("experiment"):
                write_experiment_outputs(folder)
        print(f"\nCompare the jobs with: lsnet report {folder} -o report.html")


@contextmanager
def _lenient_help() -> Iterator[None]:
    """From Python 3.14, argparse checks each help text as it is added, and one of Hydra's is not a string."""
    checker = getattr(argparse.ArgumentParser, "_check_help", None)
    if checker:
        argparse.ArgumentParser._check_help = lambda parser, action: None  # type: ignore[attr-defined]
    try:
        yield
    finally:
        if checker:
            argparse.ArgumentParser._check_help = checker  # type: ignore[attr-defined]


def main(arguments: list[str] | None = None) -> None:
    """Run `lsnet train`, as one run or as a sweep."""
    command_line, hydra_arguments = list(sys.argv), list[str]()

    @hydra.main(config_path=str(CONF), config_name="config", version_base="1.3")
    def task(config: DictConfig) -> float | None:
        sys.argv = command_line  # DDP starts its other processes from it
        show_log()
        job = HydraConfig.get()
        folder = Path(job.runtime.output_dir)
        overrides = hydra_overrides.to_store([*job.overrides.task, *job.overrides.hydra])
        if job.mode == RunMode.MULTIRUN:
            swept = hydra_overrides.swept_keys([*search_space(job.sweeper), *hydra_arguments])
            return _sweep_job(config, folder, overrides, swept, "BasicSweeper" not in job.sweeper["_target_"])
        with clean_exit():
            _single_run(config, folder, overrides)
        return None

    with clean_exit(), _lenient_help():
        show_log()
        OmegaConf.register_new_resolver("lsnet_options", options_text, replace=True)
        hydra_arguments += for_hydra(command_line[1:] if arguments is None else arguments)
        sys.argv[1:] = hydra_arguments
        if os.getcwd() not in sys.path:
            sys.path.append(os.getcwd())
        task()
