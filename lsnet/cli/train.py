"""`python train.py` and `lsnet train`: Hydra around one run."""

import os
import sys
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.experimental.callback import Callback
from hydra.types import RunMode
from omegaconf import DictConfig, MissingMandatoryValue, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from lsnet.cli.failure import EXPECTED, clean_exit, complain
from lsnet.core.console import say, show_log
from lsnet.core.errors import LsnetError, describe
from lsnet.core.files import write_file
from lsnet.core.settings import CONF

ERROR_FILE = "error.txt"


def _resolved(config: DictConfig) -> dict[str, Any]:
    try:
        return cast(dict[str, Any], OmegaConf.to_container(config, resolve=True, throw_on_missing=True))
    except MissingMandatoryValue as error:
        raise LsnetError(f"{error.full_key}: needs a value") from None
    except OmegaConfBaseException as error:
        raise LsnetError(f"{error.full_key}: {str(error).splitlines()[0]}") from None


def _single_run(config: DictConfig, folder: Path, overrides: list[str]) -> None:
    from lsnet.reporting.experiments import conclude
    from lsnet.training.run import run

    try:
        if run(_resolved(config), folder, overrides) and config.get("experiment"):
            conclude(folder)
    except KeyboardInterrupt:
        if (folder / "config.yaml").exists():
            say(f"stopped; go on with: lsnet train resume={folder}")
        raise
    finally:
        with suppress(OSError):
            folder.rmdir()  # Hydra made it; it is empty if the config was refused


def _sweep_job(config: DictConfig, folder: Path, overrides: list[str], sweep: Path) -> float | None:
    """The gain on validation data, for Optuna. A failure is written down and does not stop the other jobs."""
    from lsnet.training.run import run

    (folder / ERROR_FILE).unlink(missing_ok=True)
    try:
        values = _resolved(config)
        if values["trainer"]["devices"] != 1 and "SLURM_PROCID" not in os.environ:
            raise LsnetError("trainer.devices: outside Slurm, each job of a sweep takes one device")
        done = run(values, folder, overrides, sweep)
        return done.val_gain_db[done.name] if done else None
    except Exception as error:
        expected = isinstance(error, EXPECTED)
        complain(error) if expected else traceback.print_exc()
        write_file(folder / ERROR_FILE, f"{describe(error)}\n" if expected else traceback.format_exc())
        return None


class SweepEnd(Callback):
    """After the last job: the experiment's figures, and an exit code that tells of failed jobs."""

    def on_multirun_end(self, config: DictConfig, **kwargs: Any) -> None:
        from lsnet.reporting.experiments import conclude

        folder = Path(config.hydra.sweep.dir)
        failed = sorted(folder.glob(f"*/{ERROR_FILE}"))
        with clean_exit():
            if failed:
                jobs = "".join(f"\n  {path.parent}: {path.read_text().strip().splitlines()[-1]}" for path in failed)
                raise LsnetError(f"{len(failed)} job(s) failed; the others are complete:{jobs}")
            if config.get("experiment"):
                conclude(folder)
        print(f"\nCompare the jobs with: lsnet report {folder} -o report.html")


def _with_resume(arguments: list[str]) -> list[str]:
    """`resume=FOLDER` stands for the options that the run was started with, in its own folder."""
    folders = [argument.removeprefix("resume=") for argument in arguments if argument.startswith("resume=")]
    if not folders or folders[-1] == "null":
        return arguments
    from lsnet.reporting.run_folder import read_config

    path = Path(folders[-1]) / "overrides.yaml"
    if not path.is_file():
        raise LsnetError(f"resume={folders[-1]}: not the folder of a run")
    given = [argument for argument in arguments if not argument.startswith(("resume=", "hydra.run.dir="))]
    keys = {argument.partition("=")[0] for argument in given}
    stored = [override for override in read_config(path).get("overrides", ()) if override.partition("=")[0] not in keys]
    return [*stored, *given, "hydra.mode=RUN", _quoted(f"hydra.run.dir={folders[-1]}")]


def _quoted(argument: str) -> str:
    """Hydra's grammar refuses many characters that paths have, such as accents and brackets, unless they are quoted."""
    key, _, value = argument.partition("=")
    if not key.endswith((".root", ".labels", ".path", ".init_from", ".dir")) or value in ("null", ""):
        return argument
    # A list to sweep over, or what the user has quoted or escaped, is Hydra's to read.
    if not os.path.exists(value) and (value.startswith(("'", '"')) or "," in value or "\\" in value):
        return argument
    return "{}='{}'".format(key, value.rstrip("\\").replace("'", r"\'"))


def main(arguments: list[str] | None = None) -> None:
    command_line = list(sys.argv)

    @hydra.main(config_path=str(CONF), config_name="config", version_base="1.3")
    def task(config: DictConfig) -> float | None:
        sys.argv = command_line  # DDP starts its other processes from it
        show_log()
        job = HydraConfig.get()
        folder, overrides = Path(job.runtime.output_dir), list(job.overrides.task)
        if job.mode == RunMode.MULTIRUN:
            return _sweep_job(config, folder, overrides, folder.parent)
        with clean_exit():
            _single_run(config, folder, overrides)
        return None

    with clean_exit():
        show_log()
        given = _with_resume(command_line[1:] if arguments is None else arguments)
        # Hydra takes -m only before or after all overrides.
        sys.argv[1:] = sorted(map(_quoted, given), key=lambda argument: argument not in ("-m", "--multirun"))
        task()
