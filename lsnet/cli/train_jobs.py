"""One job of `lsnet train`: a single run, or a job of a sweep."""

import signal
import traceback
from contextlib import suppress
from itertools import count
from pathlib import Path

from omegaconf import DictConfig

from lsnet.cli.failure import ERROR_FILE, EXPECTED, complain
from lsnet.config.load import checked
from lsnet.reporting.end_of_run import print_ending, print_job
from lsnet.run import run
from lsnet.tracking.backend import dashboard_of
from lsnet.utils.console import say
from lsnet.utils.errors import describe
from lsnet.utils.files import write_file


def single_run(composed: DictConfig, hydra: DictConfig) -> None:
    """Carry out a run that is not part of a sweep."""
    if hasattr(signal, "SIGUSR1"):  # Slurm's warning that time is up; the last epoch's checkpoint is there
        signal.signal(signal.SIGUSR1, signal.default_int_handler)
    folder = Path(hydra.runtime.output_dir)
    try:
        if done := run(checked(composed, hydra, folder), folder, relaunchable=True):
            print_ending(done, dashboard_of(done.config, folder))
    except KeyboardInterrupt:
        if (folder / "config.yaml").exists():
            say(f"stopped; resume with: lsnet train resume={folder}")
        raise
    finally:
        with suppress(OSError):
            folder.rmdir()  # Hydra made it; it is empty if the config was refused


def _is_used(folder: Path) -> bool:
    return any((folder / name).exists() for name in ("config.yaml", ERROR_FILE))


def _unused_beside(folder: Path) -> Path:
    numbered = (folder.with_name(f"{folder.name}_{number}") for number in count(2))
    return next(candidate for candidate in numbered if not _is_used(candidate))


def sweep_job(composed: DictConfig, hydra: DictConfig, swept: set[str]) -> float | None:
    """The gain on validation data, for Optuna. A failure is written down and does not stop the other jobs."""
    folder, draws_trials = Path(hydra.runtime.output_dir), "BasicSweeper" not in hydra.sweeper["_target_"]
    if draws_trials and _is_used(folder):  # each call numbers its trials from 0, but they are new ones
        folder = _unused_beside(folder)
    (folder / ERROR_FILE).unlink(missing_ok=True)
    finished = (folder / "results.csv").exists()
    try:
        if done := run(checked(composed, hydra, folder, swept=swept), folder, sweep=folder.parent):
            print_job(done)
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
