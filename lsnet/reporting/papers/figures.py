"""The papers' figures, from runs."""

import numpy as np
import pandas as pd
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure

from lsnet.features.embedding import embed
from lsnet.features.emd import SIFTINGS, emd
from lsnet.reporting.curves import gain_curves
from lsnet.reporting.figures import draw_spectrogram, literal, power_of, top_db
from lsnet.reporting.papers import experiment_tables as paper_tables
from lsnet.runs.folder import Run
from lsnet.utils.constants import RATE, Array


def _loudest(signal: Array, length: int) -> slice:
    start = int(np.convolve(signal**2, np.ones(min(length, len(signal))), "valid").argmax())
    return slice(start, start + length)


def structure_bars(runs: list[Run]) -> Figure:
    """A bar chart of the MLP's structures."""
    table = paper_tables.structures(runs).filter(like="SNR")
    figure = Figure(figsize=(8, 3.8), layout="constrained")
    axes = figure.subplots()
    table.plot.bar(ax=axes, rot=0, xlabel="hidden units", ylabel="output SNR (dB)", legend=False)
    figure.legend(loc="outside right center", frameon=False)
    figure.suptitle("Individual models of each structure")
    return figure


def model_curves(runs: list[Run]) -> Figure:
    """Pouyani et al., Fig. 8, 13 and 14."""
    parts = []
    for run in runs:
        name = f"{run.name}, {run.config['regime']['name']}, trained on {run.config['noise']['name']}"
        parts.append(run.results.replace({"method": {run.name: name}}))
    return gain_curves(pd.concat(parts))


def imfs(runs: list[Run]) -> Figure:
    """Pouyani et al., Fig. 3."""
    examples = runs[0].examples[:2]
    figure = Figure(figsize=(5.5 * len(examples), 10), layout="constrained")
    grid = figure.subplots(14, len(examples), sharex="col", squeeze=False)
    names = ["noisy", *(f"IMF {number}" for number in range(1, 13)), "rest"]
    for column, example in zip(grid.T, examples, strict=True):
        noisy = example.noisy.astype(float) / np.abs(example.noisy).max()
        for axes, name, row in zip(
            column,
            names,
            [noisy, *emd(noisy, siftings=runs[0].config["features"].get("siftings", SIFTINGS))],
            strict=True,
        ):
            axes.plot(np.arange(len(row)) / RATE, row, linewidth=0.4)
            axes.set_ylabel(name, rotation=0, ha="right", va="center")
            axes.tick_params(axis="y", labelsize=6)
        column[0].set_title(literal(example.title))
        column[-1].set_xlabel("time (s)")
    return figure


def spectrogram_panels(runs: list[Run]) -> Figure:
    """Pouyani et al., Fig. 7 and 9-12."""
    run = runs[0]
    figure = Figure(figsize=(11, 2.5 * len(run.examples)), layout="constrained")
    for row, example in zip(figure.subfigures(len(run.examples), squeeze=False)[:, 0], run.examples, strict=True):
        top = top_db(power_of(example.clean, RATE))
        for axes, (name, signal) in zip(
            row.subplots(1, 3, sharey=True), example.signals(run.name).items(), strict=True
        ):
            draw_spectrogram(axes, signal, RATE, name, top)
            axes.label_outer()
        row.suptitle(literal(example.title), fontweight="bold")
    return figure


def savgol_maps(runs: list[Run]) -> Figure:
    """Haider et al., Fig. 2-3, as maps."""
    grid = paper_tables.savgol_grid(runs)
    figure = Figure(figsize=(12, 4.4), layout="constrained")
    best = max(grid["val_gain_db"].max(), 1)
    panels = (
        ("val_gain_db", "gain (dB)", "RdBu", TwoSlopeNorm(0, -best, best)),
        ("ms_per_audio_s", "time (ms for 4000 samples)", "viridis", None),
    )
    for axes, (column, title, colours, norm) in zip(figure.subplots(1, 2), panels, strict=True):
        table = grid[column].unstack()
        axes.set_facecolor("0.8")
        figure.colorbar(axes.imshow(table, origin="lower", aspect="auto", cmap=colours, norm=norm), ax=axes)
        axes.set_xticks(range(table.shape[1]), map(str, table.columns), fontsize=8)
        axes.set_yticks(range(len(table)), map(str, table.index), fontsize=8)
        axes.set(title=title, xlabel="frame (samples)", ylabel="order")
    return figure


def waveforms(runs: list[Run]) -> Figure:
    """A quarter of a second before and after, as in Fig. 1 of both Savitzky-Golay papers."""
    example = runs[0].examples[0]
    signals, span = example.signals(runs[0].name), _loudest(example.clean, 1024)
    figure = Figure(figsize=(9, 5), layout="constrained")
    for axes, (name, signal) in zip(figure.subplots(3, sharex=True, sharey=True), signals.items(), strict=True):
        axes.plot(signal[span], linewidth=0.7)
        axes.set(ylabel=literal(name), xlabel="sample")
        axes.label_outer()
    figure.suptitle(literal(example.title))
    return figure


def phase_portraits(runs: list[Run]) -> Figure:
    """Molaie et al., Fig. 4-5: 60 ms of an abnormal breath where there is one."""
    example = runs[0].examples[-1]
    signals, span = example.signals(*list(example.denoised)[:4]), _loudest(example.clean, 240)
    figure = Figure(figsize=(10, 6.8), layout="constrained")
    for axes, (name, signal) in zip(
        figure.subplots(2, 3, sharex=True, sharey=True).flat, signals.items(), strict=False
    ):
        axes.plot(*embed(signal[span] / np.abs(example.clean[span]).max(), 2, 4).T, linewidth=0.7)
        axes.set(title=literal(name), xlabel="x(n)", ylabel="x(n + 4)")
        axes.label_outer()
    figure.suptitle(literal(example.title))
    return figure


def leaderboard_bars(runs: list[Run]) -> Figure:
    """A bar chart of the methods' gains."""
    board = paper_tables.ranking(runs).iloc[::-1]
    figure = Figure(figsize=(7.5, 1.2 + 0.3 * len(board)), layout="constrained")
    axes = figure.subplots()
    errors = np.abs([board["gain_db"] - board["gain_low_db"], board["gain_high_db"] - board["gain_db"]])
    axes.barh([literal(name) for name in board.index], board["gain_db"], xerr=np.nan_to_num(errors), capsize=2)
    axes.set_xlabel("mean gain (dB), with 95% intervals over subjects")
    axes.grid(axis="x", alpha=0.3)
    return figure
