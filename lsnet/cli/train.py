"""`python train.py` and `lsnet train`: Hydra around one run."""

import argparse
import gc
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.experimental.callback import Callback
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from lsnet.cli.failure import ERROR_FILE, EXPECTED, clean_exit
from lsnet.cli.hydra_arguments import for_hydra
from lsnet.cli.train_help import options_text
from lsnet.config import overrides as hydra_overrides
from lsnet.utils.config import CONF
from lsnet.utils.console import show_log
from lsnet.utils.errors import LsnetError


def _print_results(folder: Path, *, is_experiment: bool) -> None:
    """One table of a sweep's jobs, or the tables of its experiment."""
    from lsnet.reporting.papers.experiments import write_experiment_outputs
    from lsnet.reporting.terminal import print_sweep
    from lsnet.runs.folder import find_runs
    from lsnet.tracking.backend import dashboard_of

    if not any(folder.rglob("results.csv")):
        return
    runs = find_runs([folder], scores_only=True)
    if is_experiment:
        write_experiment_outputs(folder)
    else:
        print_sweep(runs)
    if dashboard := dashboard_of(runs[-1].config, folder):
        print(f"\nDashboard: {dashboard}")
    print(f"\nCompare the jobs with: lsnet report {folder} -o report.html")


class SweepEnd(Callback):
    """After the last job: the sweep's table, and an exit code that tells of failed jobs."""

    @staticmethod
    def _failures(config: DictConfig) -> set[tuple[Path, int]]:
        return {(path, path.stat().st_mtime_ns) for path in Path(config.hydra.sweep.dir).glob(f"*/{ERROR_FILE}")}

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        self._earlier = self._failures(config)

    def on_multirun_end(self, config: DictConfig, **kwargs: Any) -> None:
        folder = Path(config.hydra.sweep.dir)
        failed = sorted(path for path, _ in self._failures(config) - self._earlier)
        with clean_exit():
            try:
                _print_results(folder, is_experiment=bool(config.get("experiment")) and not failed)
            except EXPECTED:
                raise
            except Exception:  # Hydra would turn it into a warning, and exit with 0
                traceback.print_exc()
                raise SystemExit(1) from None
            if failed:
                jobs = "".join(
                    f"\n  {path.parent}: {path.read_text('utf-8').strip().splitlines()[-1]}" for path in failed
                )
                raise LsnetError(f"{len(failed)} job(s) failed; the others are complete:{jobs}")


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

    def task(config: DictConfig) -> float | None:
        # Only now is torch imported, so that the help and a mistyped option do not wait for it.
        from lsnet.cli.train_jobs import single_run, sweep_job
        from lsnet.experiment.optuna_study import search_space

        gc.freeze()  # or Python spends seconds on the imported objects when it exits
        sys.argv = command_line  # DDP starts its other processes from it
        show_log()
        job = cast(DictConfig, HydraConfig.get())
        if job.mode == RunMode.MULTIRUN:
            swept = hydra_overrides.swept_keys([*search_space(job.sweeper), *hydra_arguments])
            return sweep_job(config, job, swept)
        with clean_exit():
            single_run(config, job)
        return None

    with clean_exit(), _lenient_help():
        show_log()
        OmegaConf.register_new_resolver("lsnet_options", options_text, replace=True)
        hydra_arguments += for_hydra(command_line[1:] if arguments is None else arguments)
        sys.argv[1:] = hydra_arguments
        if os.getcwd() not in sys.path:
            sys.path.append(os.getcwd())
        hydra.main(str(CONF), hydra_overrides.primary_config(hydra_arguments), version_base="1.3")(task)()
