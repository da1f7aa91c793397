"""Runs on a real Slurm: a cluster of one node on loopback, which the tests start and stop themselves."""

import os
import shlex
import shutil
import socket
import subprocess
import time

import pandas as pd
import pytest

from tests.conftest import PLAIN, QUICK_SPECTRAL, ROOT, train_command

PROGRAMS = ("munged", "slurmctld", "slurmd", "srun", "sbatch")
DDP = [*QUICK_SPECTRAL, *PLAIN, "trainer=ddp", "trainer.accelerator=cpu"]
pytestmark = pytest.mark.skipif(
    not all(map(shutil.which, PROGRAMS)) or os.geteuid() != 0, reason="needs Slurm's daemons, munge, and root"
)

CONFIG = """ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.socket,cred_expire=10
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SchedulerParameters=sched_interval=2
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=localhost NodeHostname={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=all Nodes=localhost Default=YES
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(is_done, limit_s):
    end = time.monotonic() + limit_s
    while not is_done():
        assert time.monotonic() < end
        time.sleep(0.2)


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    """Runs a command as a user of the cluster."""
    folder = tmp_path_factory.mktemp("slurm")
    config = CONFIG.format(host=socket.gethostname().partition(".")[0], ports=(free_port(), free_port()), folder=folder)
    (folder / "slurm.conf").write_text(config)
    (folder / "munge.key").write_bytes(os.urandom(128))
    (folder / "munge.key").chmod(0o600)
    environment = os.environ | {"SLURM_CONF": str(folder / "slurm.conf"), "PYTHONPATH": str(ROOT)}
    places = {"socket": "munge.socket", "key-file": "munge.key", "pid-file": "munge.pid", "seed-file": "munge.seed"}
    munge = ["munged", "--foreground", "--force", *(f"--{option}={folder / name}" for option, name in places.items())]

    def call(*command, cwd=folder):
        return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, timeout=120)

    daemons = []
    with (folder / "log").open("w") as log:
        try:
            for command in (munge, ["slurmctld", "-D"], ["slurmd", "-D", "-N", "localhost"]):
                daemons.append(subprocess.Popen(command, env=environment, stdout=log, stderr=log))
                wait_until((folder / "munge.socket").exists, 10)
            wait_until(lambda: call("sinfo", "-h", "-o", "%t").stdout.strip() == "idle", 60)
            yield call
        finally:
            call("scancel", "--partition=all")
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait()


def epochs_of(folder):
    return pd.read_csv(folder / "history.csv")["epoch"].tolist()


def test_a_submitit_sweep_shares_its_baseline(slurm, tmp_path):
    launcher = ["hydra/launcher=submitit_slurm", "hydra.launcher.partition=all", "hydra.sweep.dir=grid"]
    command = train_command("-m", "debug=smoke", "model=savgol,wiener", "baselines=[emd_tcn]", *launcher)
    done = slurm(*command, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert len(list(tmp_path.glob("grid/*/results.csv"))) == 2
    assert len(list(tmp_path.glob("grid/.baselines/*"))) == 1


def test_ddp_under_srun_is_one_run(slurm, tmp_path):
    done = slurm("srun", "-n", "2", *train_command(*DDP, "hydra.run.dir=run"), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert epochs_of(tmp_path / "run") == [1, 2, 3]


def test_tasks_that_would_each_train_alone_are_refused(slurm, tmp_path):
    done = slurm("srun", "-n", "3", *train_command(*DDP), cwd=tmp_path)
    assert "but Slurm started 3" in done.stderr
    assert not list(tmp_path.rglob("config.yaml"))


def test_a_job_that_is_requeued_at_its_time_limit_goes_on(slurm, tmp_path):
    """The script is that of the manual. The signal is sent by hand, since Slurm's shortest limit is a minute."""
    command = shlex.join(train_command(*QUICK_SPECTRAL, *PLAIN, "trainer.max_epochs=30", "hydra.run.dir=run"))
    script = (ROOT / "docs/sweeps.md").read_text("utf-8").partition("```sh\n")[2].partition("```")[0]
    lines = [f"srun {command} &" if line.startswith("srun") else line for line in script.splitlines()]
    (tmp_path / "job.sh").write_text("\n".join(lines) + "\n")
    job = slurm("sbatch", "--parsable", "--open-mode=append", "job.sh", cwd=tmp_path).stdout.strip()
    wait_until((tmp_path / "run/checkpoints/last.ckpt").exists, 120)
    slurm("scancel", "--batch", "--signal=USR1", job)
    wait_until((tmp_path / "run/results.csv").exists, 180)
    assert "Resuming from" in (tmp_path / f"slurm-{job}.out").read_text()
    assert epochs_of(tmp_path / "run") == list(range(1, 31))
