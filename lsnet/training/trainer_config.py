"""From the `trainer` settings to Lightning's arguments, on one machine or under Slurm."""

import inspect
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import torch
from lightning import Trainer
from lightning.pytorch.plugins.environments import ClusterEnvironment, LightningEnvironment, SLURMEnvironment
from pydantic import ConfigDict, Field

from lsnet.data.datamodule import worker_start_method
from lsnet.utils.config import Settings
from lsnet.utils.errors import LsnetError, nearest
from lsnet.utils.instantiate import built_argument
from lsnet.utils.threads import environment, one_thread_each

MOST_WORKERS = 8

# Lightning says this on any machine that has Slurm, each time that a Trainer is made.
warnings.filterwarnings("ignore", "The `srun` command is available")


class TrainerConfig(Settings):
    """The `trainer` section. Any other key is an argument of Lightning's Trainer."""

    model_config = ConfigDict(extra="allow")

    accelerator: str
    devices: int | list[int] | Literal["auto"]
    num_nodes: int = Field(ge=1)
    precision: str
    max_epochs: int = Field(ge=1)


def process_count(trainer_config: TrainerConfig) -> int:
    """How many processes train, over all nodes."""
    devices = trainer_config.devices
    if devices in ("auto", -1):
        devices = 1 if trainer_config.accelerator == "cpu" else max(1, torch.cuda.device_count())
    return trainer_config.num_nodes * (len(devices) if isinstance(devices, list) else int(devices))


def _slurm_tasks(trainer_config: TrainerConfig) -> int:
    """How many processes Slurm has started with this command."""
    tasks = os.environ.get("SLURM_NTASKS", "") if "SLURM_PROCID" in os.environ else ""
    # A batch script has the variables of its allocation too, but it is one process; srun gives its tasks a step.
    in_step = "SLURM_STEP_ID" in os.environ or "SLURM_STEPID" in os.environ or trainer_config.num_nodes > 1
    interactive = not SLURMEnvironment.detect() or "SLURM_PTY_PORT" in os.environ  # a shell from `srun --pty`
    return int(tasks) if tasks.isdigit() and in_step and not interactive else 1


def launched_by_slurm(trainer_config: TrainerConfig) -> bool:
    """Whether Slurm started one task for each of this run's processes."""
    return _slurm_tasks(trainer_config) == process_count(trainer_config) > 1


def check_launch(trainer_config: TrainerConfig) -> None:
    """Refuse tasks that would each train on their own, and several nodes without a task for each device."""
    tasks, processes = _slurm_tasks(trainer_config), process_count(trainer_config)
    needs_tasks = trainer_config.num_nodes > 1 and "SLURM_NTASKS" in os.environ
    if tasks != processes and (tasks > 1 or needs_tasks):
        raise LsnetError(
            f"trainer.num_nodes={trainer_config.num_nodes} and trainer.devices={trainer_config.devices} make "
            f"{processes} process(es), but Slurm started {tasks}. It must start one task for each device: set "
            "trainer.num_nodes to --nodes, and trainer.devices to --ntasks-per-node or hydra.launcher.tasks_per_node"
        )


def is_first_process(trainer_config: TrainerConfig) -> bool:
    """The first process scores and writes. The others only train."""
    if process_count(trainer_config) == 1:
        return True
    names = ("SLURM_PROCID",) if launched_by_slurm(trainer_config) else ("RANK", "LOCAL_RANK", "NODE_RANK")
    return all(os.environ.get(name, "0") == "0" for name in names)


def on_apple_gpu(trainer_config: TrainerConfig) -> bool:
    """Whether the settings choose an Apple GPU."""
    chosen = trainer_config.accelerator in ("gpu", "auto") and torch.backends.mps.is_available()
    return trainer_config.accelerator == "mps" or chosen


def _uses_cuda(trainer_config: TrainerConfig) -> bool:
    return trainer_config.accelerator in ("gpu", "cuda", "auto") and torch.cuda.is_available()


def device_of_run(trainer_config: TrainerConfig) -> torch.device:
    """Where a user's network is checked and scored: on this process's CUDA device, or else on the CPU."""
    if not _uses_cuda(trainer_config):
        return torch.device("cpu")
    place = int(os.environ.get("LOCAL_RANK", 0))
    return torch.device("cuda", trainer_config.devices[place] if isinstance(trainer_config.devices, list) else place)


def usual_workers(trainer_config: TrainerConfig) -> int:
    """A GPU takes examples faster than one core makes them. Only forked workers can be sure to get a user's code."""
    if not _uses_cuda(trainer_config) or worker_start_method() != "fork":
        return 0
    cores = len(os.sched_getaffinity(0)) * trainer_config.num_nodes // process_count(trainer_config)
    return min(MOST_WORKERS, max(0, cores - 1))


def trainer_arguments(
    trainer_config: TrainerConfig, *, relaunchable: bool, unused_weights: bool = False
) -> dict[str, Any]:
    """`relaunchable` says whether running this process's command again would reach the same fit."""
    known = inspect.signature(Trainer.__init__).parameters
    for key in (trainer_config.model_extra or {}).keys() - known.keys():
        raise LsnetError(f"trainer.{key}: there is no such setting{nearest(key, known, 'trainer.')}")
    arguments = {key: built_argument(value, f"trainer.{key}") for key, value in trainer_config}
    slurm, plugins = launched_by_slurm(trainer_config), arguments.get("plugins") or []
    arguments["plugins"] = plugins if isinstance(plugins, list) else [plugins]
    chosen = any(isinstance(plugin, ClusterEnvironment) for plugin in arguments["plugins"])
    if slurm:  # Lightning refuses `srun -n N` without it
        os.environ.setdefault("SLURM_NTASKS_PER_NODE", str(process_count(trainer_config) // trainer_config.num_nodes))
    if not chosen and "TORCHELASTIC_RUN_ID" not in os.environ:
        # Lightning's own handling of Slurm saves a checkpoint on a signal, from which any later run resumes.
        arguments["plugins"].append(SLURMEnvironment(auto_requeue=False) if slurm else LightningEnvironment())
    if process_count(trainer_config) > 1:
        if trainer_config.accelerator == "auto" and on_apple_gpu(trainer_config):
            arguments["accelerator"] = "cpu"  # Apple's GPU serves only one process
        launched = slurm or relaunchable or "TORCHELASTIC_RUN_ID" in os.environ
        strategy = "ddp" if launched else "ddp_fork"
        arguments.setdefault("strategy", f"{strategy}_find_unused_parameters_true" if unused_weights else strategy)
    return arguments


@contextmanager
def safe_to_fork(strategy: Any) -> Iterator[None]:
    """OpenMP's threads do not survive a fork, and a forked process that counts on them waits for ever."""
    if getattr(strategy, "_start_method", None) != "fork":
        yield
        return
    with environment(OMP_NUM_THREADS="1"), one_thread_each():  # without the variable, Lightning raises the count again
        yield
