"""Speed and memory, as ratios to a peer within one run. Needs the `benchmarks` extra and an idle machine.

python scripts/benchmark.py [emd] [eemd] [lm] [denoise] [others] [examples] [tables] [methods] [scaling]
    [report] [jobs]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import soundfile

import lsnet
from lsnet.data.corpora.simulator import Breathing
from lsnet.data.noise.colored import Colored
from lsnet.denoisers.registry import classical_configs
from lsnet.dsp.resample import resample
from lsnet.utils.constants import RATE, Array
from lsnet.utils.threads import one_thread_each, thread_count
from scripts.measure.stored_tables import add_tables_option, show

LSNET = [sys.executable, "-m", "lsnet"]
NOISEREDUCE = """import sys, noisereduce, soundfile
audio, rate = soundfile.read(sys.argv[1])
soundfile.write(sys.argv[2], noisereduce.reduce_noise(audio, rate), rate)"""
NOISEREDUCE_FOLDER = """import pathlib, sys, noisereduce, soundfile
for path in pathlib.Path(sys.argv[1]).iterdir():
    audio, rate = soundfile.read(path)
    soundfile.write(pathlib.Path(sys.argv[2], path.name), noisereduce.reduce_noise(audio, rate), rate)"""
PANDAS = """import sys, pandas, scipy.signal
table = pandas.read_csv(sys.argv[1], header=None)
table.apply(scipy.signal.savgol_filter, args=(19, 6)).to_csv(sys.argv[2], index=False, header=False)"""
LIVE_FOR = """import sys, numpy, lsnet
live, second = lsnet.live(4000), numpy.random.default_rng(0).standard_normal(4000)
for _ in range(60 * int(sys.argv[1])):
    live(second)"""
# A child's peak memory starts at its parent's, so a small process in between does the measuring.
MEASURE = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""
JOBS, PEERS, REAL_TIME = "speed_jobs", "speed_peers", "speed_real_time"
ROWS: dict[str, dict[str, dict[str, str]]] = defaultdict(dict)
"""The rows of each of those tables of the manual, as they are measured. Other ratios are only printed."""
REPORTED_RUNS = 200
PLANNED_WITH = ("emd_custom", "local_projection", "nmf", "repair", "wiener")
"""The classical methods in the manual's table: two common ones, and the three slowest."""
STEPS = 60
"""In one epoch of a timed training."""


def breath(duration_s: int, snr_db: float = 5, seed: int = 0) -> Array:
    clean = Breathing(seed, 0, "vesicular", "normal", (2 * RATE,) * -(-duration_s // 2)).mono(0, duration_s)
    return Colored().corrupt(clean, snr_db, np.random.default_rng(seed), "test")


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The first call, which may compile or warm a cache, is one of the repeats."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def alternating(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    """The best time of each. They take turns, so that a change of the machine's load meets them all."""
    return list(np.min([[best_time(work, 1) for work in works] for _ in range(repeats)], axis=0))


def cost(*command: object) -> Array:
    """Wall time and peak memory of a whole process."""
    started = time.perf_counter()
    peak = subprocess.check_output([sys.executable, "-c", MEASURE, *map(str, command)])
    return np.array([time.perf_counter() - started, int(peak)])


def note(table: str | None, what: str, ratio: float, target: str = "") -> None:
    print(f"{what:<68}{ratio:>9.2f}   {target and 'target ' + target}", flush=True)
    if table:
        ROWS[table][what] = {"ratio": f"{ratio:.0f}" if ratio >= 10 else f"{ratio:.2f}"}


def note_job(what: str, seconds: float, peak_kb: float) -> None:
    ROWS[JOBS][what] = {"seconds": f"{seconds:.1f}", "peak memory of a process (MB)": f"{peak_kb / 1024:.0f}"}


def emd(folder: Path) -> None:
    import emd as emd_package
    import pyemd_rs
    from PyEMD import EMD

    clips = [breath(4, snr_db, seed) for seed, snr_db in enumerate((0, 10, 20))]
    clips = [clip / clip.std() for clip in clips]  # EMD-signal's thresholds depend on the level
    peers: tuple[tuple[str, Any, int, str], ...] = (
        ("EMD-signal's default", EMD(), 10, "200 or more"),
        ("EMD-signal with FIXE=10", EMD(FIXE=10), 10, "60 or more"),
        ("EMD-signal with FIXE=50, at 50 siftings", EMD(FIXE=50), 50, "60 or more"),
        ("emd.sift.sift", emd_package.sift.sift, 10, "over 1"),
        ("pyemd-rs", pyemd_rs.emd, 10, "over 1"),
    )
    with one_thread_each():
        for name, peer, siftings, target in peers:
            ours = sum(best_time(partial(lsnet.emd, clip, siftings=siftings), 20) for clip in clips)
            theirs = sum(best_time(partial(peer, clip), 2) for clip in clips)
            note(PEERS if "EMD-signal" in name else None, f"EMD, one thread: speed over {name}", theirs / ours, target)
        long, short = (best_time(partial(lsnet.emd, breath(duration_s)), 10) for duration_s in (40, 4))
    note(None, "EMD: time for 40 s over time for 4 s", long / short, "about 10")


def eemd(folder: Path) -> None:
    from PyEMD import EEMD, EMD

    from lsnet.features.eemd import Transform

    clip = breath(4) * 50
    peer = EEMD(trials=16, ext_EMD=EMD(FIXE=10), parallel=False)
    with one_thread_each():
        ratio = best_time(partial(peer, clip), 1) / best_time(partial(Transform(trials=16), clip))
    note(None, "EEMD, 16 trials of 10 siftings: speed over EMD-signal's", ratio)


def lm(folder: Path) -> None:
    import torch
    import torch_levenberg_marquardt as peer

    from lsnet.networks.mlp import MLP
    from lsnet.training.optim.levenberg_marquardt import LevenbergMarquardt

    torch.manual_seed(0)
    inputs = torch.rand(50_000, 13) * 2 - 1
    targets = inputs[:, 0] * inputs[:, 1] + 0.1 * torch.randn(len(inputs))
    optimizer = LevenbergMarquardt(MLP(13, (25, 20)), 1e-3, 0.1, 10, 1e10, 4096)
    ours = best_time(partial(optimizer.step, problem=(inputs, targets, torch.ones(len(inputs)))), 8)
    layers = [
        torch.nn.Linear(13, 25),
        torch.nn.Tanh(),
        torch.nn.Linear(25, 20),
        torch.nn.Tanh(),
        torch.nn.Linear(20, 1),
    ]
    module = peer.training.LevenbergMarquardtModule(torch.nn.Sequential(*layers), peer.loss.MSELoss())
    theirs = best_time(partial(module.training_step, inputs, targets[:, None]))
    note(PEERS, "LM step, 50000 samples: speed over torch-levenberg-marquardt", theirs / ours, "3 or more")
    jacobian = torch.randn(len(inputs), 891)
    array = jacobian.numpy()
    bare = min(best_time(lambda: jacobian.T @ jacobian), best_time(lambda: array.T @ array))
    note(None, "LM step: time over the bare J'J (the faster of torch and NumPy)", ours / bare, "1.5 or less")


def denoise(folder: Path) -> None:
    import noisereduce

    audio, model = np.tile(breath(60), 10), lsnet.load()
    note(REAL_TIME, f"default, {thread_count()} threads: times real time", 600 / best_time(partial(model, audio, RATE)))
    for name, clip in (("15 s", audio[: 15 * RATE]), ("5 minutes", audio[: 300 * RATE])):
        peer = partial(noisereduce.reduce_noise, clip, RATE, n_fft=512)  # it refuses its default window at this rate
        ours, theirs = alternating(partial(model, clip, RATE), peer, repeats=9)
        note(PEERS, f"default on {name}: speed over noisereduce", theirs / ours, "2 or more")
    soundfile.write(path := folder / "short.wav", resample(breath(15), RATE, 8000), 8000)
    ours = min(cost(*LSNET, "denoise", path, "-o", folder / "out", "--overwrite")[0] for _ in range(3))
    theirs = min(cost(sys.executable, "-c", NOISEREDUCE, path, folder / "theirs.wav")[0] for _ in range(3))
    note(None, "whole command on 15 s: speed over a noisereduce script", theirs / ours, "1 or more")
    (many := folder / "many").mkdir()
    for index in range(1000):
        soundfile.write(many / f"{index}.wav", resample(audio[index * 999 :][: 5 * RATE], RATE, 8000), 8000)
    ours, peak_kb = cost(*LSNET, "denoise", many, "-o", folder / "many_out")
    note_job("lsnet denoise on 1000 files of 5 s", ours, peak_kb)
    theirs = cost(sys.executable, "-c", NOISEREDUCE_FOLDER, many, folder / "out")[0]
    note(None, "a folder of 1000 files of 5 s: times real time", 5000 / ours)
    note(PEERS, "a folder of 1000 files of 5 s: speed over a noisereduce script", theirs / ours)
    alone = cost(*LSNET, "denoise", many, "-o", folder / "one_job", "--jobs", 1)[0]
    note(None, f"a folder: speed of {thread_count()} jobs over one", alone / ours, "1.7 or more on two cores")


def others(folder: Path) -> None:
    audio = np.tile(breath(60), 10)
    works = (partial(work, audio, RATE) for work in (lsnet.load(), lsnet.check, lsnet.separate))
    default_s, check_s, separate_s = alternating(*works, repeats=3)
    note(REAL_TIME, "check: times real time", 600 / check_s)
    note(None, "check: speed over default", default_s / check_s, "0.5 or more")
    note(REAL_TIME, "separate: times real time", 600 / separate_s, "300 or more")
    for rate in (RATE, 44100, 48000):
        live, times = lsnet.live(rate), []
        for block in resample(audio[: 120 * RATE], RATE, rate).reshape(-1, rate // 100):
            times.append(best_time(partial(live, block), 1))
        note(
            REAL_TIME if rate == 48000 else None,
            f"live at {rate} Hz, in blocks of 10 ms: times real time",
            120 / sum(times),
            "30 or more",
        )
        slowest = np.quantile(times, 0.999) / 0.01
        note(None, f"live at {rate} Hz: the slowest block in a thousand, over 10 ms", slowest, "0.5 or less")
    short, long = (cost(sys.executable, "-c", LIVE_FOR, minutes)[1] for minutes in (6, 120))
    note(None, "live, 120 over 6 minutes: peak memory", long / short, "about 1")


def _waveform_plan(*options: str) -> Any:
    from lsnet.config.load import load
    from lsnet.run import prepare

    short = ["optimizer.epochs=4", f"model.mixing.steps_per_epoch={STEPS}", "+trainer.limit_val_batches=0"]
    return prepare(load(["model=spectral", "baselines=[]", "data.workers=1", *short, *options])).methods[0]


def _step_ratio(plan: Any, batches: list[Any], folder: Path) -> float:
    """The time of lsnet's epochs over that of a bare torch loop with the same network, loss and optimizer."""
    import torch

    from lsnet.training.optim.muon import Muon

    (task,), ends = plan.tasks, []

    def note_end(logged: dict[str, Any]) -> None:
        if "epoch" in logged:  # single steps are logged too
            ends.append(time.perf_counter())

    plan.fitter.fit(task, folder, note_end)
    network, loss, optimizer = task.network.train(), task.loss(), Muon(task.network.parameters(), 3e-3, 0.02)

    def bare() -> None:
        for noisy, *rest in (map(torch.from_numpy, batch) for batch in batches):
            optimizer.zero_grad()
            loss(noisy, network(noisy), *rest).backward()
            torch.nn.utils.clip_grad_norm_(network.parameters(), 5)
            optimizer.step()

    return float(np.mean(np.diff(ends)) / np.mean([best_time(bare, 1) for _ in range(3)]))


def examples(folder: Path) -> None:
    terms = [f"+loss.terms.{name}.weight=0.5" for name in ("magnitude", "band", "peaks", "harm")]
    plans = {"one term": _waveform_plan(), "five terms": _waveform_plan(*terms)}
    made, batches = plans["one term"].tasks[0].examples("train"), list[Any]()
    with one_thread_each():
        making = best_time(lambda: batches.extend(made[step] for step in range(STEPS)), 3)
        seconds = sum(batch[0].size for batch in batches[:STEPS]) / RATE
        note(None, "examples, one worker: seconds of audio in a second", seconds / making, "toward 1000")
        for loss, plan in plans.items():
            ratio = _step_ratio(plan, batches[:STEPS], folder / loss)
            note(None, f"a training step, one worker, {loss}: time over a bare torch loop", ratio, "1.1 or less")


def tables(folder: Path) -> None:
    for name, rows in (("small", 100), ("large", 2_200_000)):
        np.savetxt(folder / f"{name}.csv", np.random.default_rng(0).integers(4096, size=rows), "%d")
    options = ("-o", folder / "tables", "--rate", RATE, "--model", "savgol")
    small, large = (cost(*LSNET, "denoise", folder / f"{name}.csv", *options) for name in ("small", "large"))
    theirs = cost(sys.executable, "-c", PANDAS, folder / "large.csv", folder / "theirs.csv")
    note(None, "a table of 10 MB: speed over a pandas script", theirs[0] / large[0], "1 or more")
    grown = 1024 * (large - small)[1] / (folder / "large.csv").stat().st_size
    note(None, "a table of 10 MB: added peak memory over the file's size", grown, "10 or less")


def methods(folder: Path) -> None:
    audio = breath(120, 30)
    clipped = audio.clip(*np.quantile(audio, [0.025, 0.975]))
    for name in classical_configs():
        signal, target = (clipped, "80 or more") if name.startswith("repair") else (audio, "20 or more")
        table = REAL_TIME if name in PLANNED_WITH else None
        note(table, f"{name}: times real time", 120 / best_time(partial(lsnet.load(name), signal, RATE), 2), target)
    fast = resample(breath(20, 30), RATE, 48000)
    declip = partial(lsnet.repair, fast.clip(*np.quantile(fast, [0.025, 0.975])), 48000, friction="none")
    note(REAL_TIME, "declipping at 48000 Hz: times real time", 20 / best_time(declip, 2), "10 or more")


def scaling(folder: Path) -> None:
    def compare(what: str, small: Array, large: Array, target: str) -> None:
        note(None, f"{what}: time", (large / small)[0], "about 10 or less")
        note(None, f"{what}: peak memory", (large / small)[1], target)

    minute = breath(60)
    for minutes in (6, 60, 600):
        with soundfile.SoundFile(folder / f"{minutes}.wav", "w", RATE, 1) as file:
            for _ in range(minutes):
                file.write(minute)
    for command, sizes in (("denoise", (60, 600)), ("repair", (6, 60))):
        small, large = (cost(*LSNET, command, folder / f"{size}.wav", "-o", folder / command) for size in sizes)
        compare(f"lsnet {command}, {sizes[1]} over {sizes[0]} minutes", small, large, "1.2 or less")
    options = ["logger=csv", "baselines=[]", "trainer.max_epochs=3", "data.max_test_clips=40"]
    small, large = (
        cost(*LSNET, "train", *options, f"data.subjects={subjects}", f"hydra.run.dir={folder / str(subjects)}")
        for subjects in (30, 300)
    )
    compare("lsnet train, 300 over 30 subjects", small, large, "2 or less")


def report(folder: Path) -> None:
    """A sweep's table. Each run has 6,900 rows, as three methods have on SPRSound's test set."""
    from lsnet.runs.folder import read_run, write_config

    options = [
        "logger=csv",
        "report=false",
        "trainer.max_epochs=1",
        "baselines=[emd_custom,savgol]",
        "data.subjects=200",
    ]
    lsnet.train(*options, "data.max_test_clips=230", "model.train_clips=12", "tune=false", folder=folder / "one")
    run, rng = read_run(folder / "one"), np.random.default_rng(0)
    is_model = run.results["method"] == run.name
    for job in range(REPORTED_RUNS):
        run.folder, run.record.settings["optimizer.epochs"] = folder / "sweep" / str(job), job + 1
        run.results.loc[is_model, "gain_db"] += rng.normal(0, 0.1, is_model.sum())
        run.save()
        write_config(run.folder, run.config, options)
    seconds, peak_kb = cost(*LSNET, "report", folder / "sweep", "-o", folder / "sweep.csv")
    print(f"a table of {REPORTED_RUNS} runs: {seconds:.1f} s and {peak_kb / 1024:.0f} MB   target 15 s and 500 MB")
    note_job(f"lsnet report: a table of {REPORTED_RUNS} runs", seconds, peak_kb)


def jobs(folder: Path) -> None:
    soundfile.write(short := folder / "15s.wav", resample(breath(15), RATE, 8000), 8000)
    note_job("lsnet denoise on one file of 15 s", *cost(*LSNET, "denoise", short, "-o", folder / "jobs"))
    soundfile.write(long := folder / "stereo.wav", np.tile(resample(breath(60), RATE, 48000)[:, None], (8, 2)), 48000)
    note_job("lsnet denoise on 8 minutes of stereo at 48 kHz", *cost(*LSNET, "denoise", long, "-o", folder / "jobs"))
    options = ("model=emd_mlp", "noise=white_pink", "logger=csv", f"hydra.run.dir={folder / 'first_run'}")
    note_job("The README's first training, with an empty cache", *cost(*LSNET, "train", *options))


def main() -> None:
    every = (emd, eemd, lm, denoise, others, examples, tables, methods, scaling, report, jobs)
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    add_tables_option(parser)
    options = parser.parse_args()
    chosen = options.parts or list(parts)
    if unknown := set(chosen) - parts.keys():
        parser.error(f"no such part: {min(unknown)}")
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["LSNET_CACHE"] = str(Path(folder, "cache"))
        for name in chosen:
            parts[name](Path(folder))
    for name, rows in ROWS.items():
        show(pd.DataFrame.from_dict(rows, orient="index").rename_axis("what"), name, options.tables, name)


if __name__ == "__main__":
    main()
