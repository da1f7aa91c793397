"""Gain against input SNR, and training curves."""

import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lsnet.evaluation.metrics import SI_SDR_GAIN
from lsnet.reporting.figures import literal, save, spectrogram_row
from lsnet.runs.folder import Run

SYNTHETIC = "synthetic data"
MOST_PANELS_IN_A_ROW = 3
COLOURS = ("#0072b2", "#e69f00", "#000000", "#cc79a7", "#009e73", "#56b4e9", "#d55e00")
"""Okabe and Ito's, which colour-blind readers can tell apart."""
DASHES = ("-", "--", ":", "-.")
MARKERS = "os^Dv"
LEGEND_WIDTH = 30
TITLE_WIDTH = 52
TERM = "train/loss/"


def line_style(index: int) -> dict[str, Any]:
    """The colour, dashes and marker of a figure's line. Neighbours differ in all three, for print and for any eye."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "linestyle": DASHES[index % len(DASHES)],
        "marker": MARKERS[index % len(MARKERS)],
    }


def _wrapped(name: str, width: int) -> str:
    return literal(textwrap.fill(name, width))


def gain_curves(results: pd.DataFrame, gain: str = "gain_db") -> Figure:
    """A panel for each noise, and a line for each method."""
    methods, noises = list(results["method"].unique()), list(results["noise"].unique())
    rows = -(-len(noises) // MOST_PANELS_IN_A_ROW)
    columns = -(-len(noises) // rows)
    legend_lines = sum(len(textwrap.wrap(method, LEGEND_WIDTH)) for method in methods)
    figure = Figure(figsize=(4.2 * columns + 2.6, max(3.4 * rows + 0.4, 0.22 * legend_lines)), layout="constrained")
    lines = {}
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for axes in panels[len(noises) :]:
        axes.set_axis_off()
    for axes, noise in zip(panels, noises, strict=False):
        for index, method in enumerate(methods):
            rows_of_method = results[(results["noise"] == noise) & (results["method"] == method)]
            if len(gains := rows_of_method.groupby("input_snr_db")[gain].mean()):
                lines[_wrapped(method, LEGEND_WIDTH)] = axes.plot(
                    gains.index, gains, markersize=4, **line_style(index)
                )[0]
        axes.axhline(0, color="gray", linewidth=0.8)
        axes.grid(alpha=0.3)
        title = literal(noise) + (f" ({SYNTHETIC})" if results["synthetic"].any() else "")
        axes.set(
            title=title, xlabel="input SNR (dB)", ylabel="SI-SDR gain (dB)" if gain == SI_SDR_GAIN else "gain (dB)"
        )
        if len(levels := results.loc[results["noise"] == noise, "input_snr_db"].unique()) == 1:
            axes.set_xticks(levels)
        if not axes.get_subplotspec().is_first_col():
            axes.set_ylabel("")
    figure.legend(lines.values(), lines.keys(), loc="outside right center", frameon=False, handlelength=3)
    return figure


def training_curves(history: pd.DataFrame, title: str) -> Figure:
    """A figure of the loss by epoch, and beside it of the gain on validation data where that was logged."""
    has_gain = "val/gain_db" in history
    figure = Figure(figsize=(9 if has_gain else 5.2, 3.4), layout="constrained")
    loss, *gain = figure.subplots(1, 2 if has_gain else 1, squeeze=False)[0]
    models: Mapping[object, pd.DataFrame] = dict(list(history.groupby("model", sort=False)))
    for index, (model, epochs) in enumerate(models.items()):
        prefix, style = f"{model}, " if len(models) > 1 else "", line_style(index)
        marked: dict[str, Any] = {"marker": style["marker"], "markersize": 3, "color": style["color"]}
        loss.plot(epochs["epoch"], epochs["val/loss"], label=literal(f"{prefix}validation"), **marked)
        loss.plot(
            epochs["epoch"], epochs["train/loss"], "--", color=style["color"], label=None if index else "training"
        )
        for axes in gain:
            axes.plot(epochs["epoch"], epochs["val/gain_db"], **marked)
            axes.set_ylabel("validation gain (dB)")
    losses = history[["train/loss", "val/loss"]]
    loss.set(ylabel="loss", yscale="log" if (losses > 0).all(axis=None) else "linear")
    loss.legend(frameon=False, fontsize="small")
    for axes in (loss, *gain):
        axes.set_xlabel("epoch")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.grid(alpha=0.3)
    figure.suptitle(_wrapped(title, TITLE_WIDTH))
    return figure


def term_curves(history: pd.DataFrame, title: str) -> Figure | None:
    """A panel for each term of the loss, without its weight. None if the loss has only one term."""
    names = [column.removeprefix(TERM) for column in history if column.startswith(TERM)]
    if len(names) < 2:
        return None
    rows = -(-len(names) // MOST_PANELS_IN_A_ROW)
    columns = -(-len(names) // rows)
    figure = Figure(figsize=(3 * columns + 1.2, 2.4 * rows + 0.5), layout="constrained")
    for place, name in enumerate(names, 1):
        axes = figure.add_subplot(rows, columns, place, title=_wrapped(name, LEGEND_WIDTH), xlabel="epoch")
        for index, (_, epochs) in enumerate(history.groupby("model", sort=False)):
            style, values = (
                line_style(index),
                epochs.reindex(columns=[f"val/loss/{name}", f"{TERM}{name}"]).T.to_numpy(),
            )
            axes.plot(epochs["epoch"], values[0], marker=style["marker"], markersize=3, color=style["color"])
            axes.plot(epochs["epoch"], values[1], "--", color=style["color"])
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.grid(alpha=0.3)
    figure.legend(figure.axes[0].lines[:2], ["validation", "training"], loc="outside right center", frameon=False)
    figure.suptitle(_wrapped(f"Terms of the loss of {title}, without their weights", 2 * TITLE_WIDTH))
    return figure


def save_run_figures(run: Run, folder: Path) -> None:
    """Write a run's spectrograms and curves into `folder`."""
    save(gain_curves(run.results, run.gain), folder / "gain_vs_snr.png")
    if run.history is not None:
        title = f"{run.name} ({SYNTHETIC})" if run.synthetic else run.name
        save(training_curves(run.history, title), folder / "training.png")
        if terms := term_curves(run.history, title):
            save(terms, folder / "loss_terms.png")
    for number, example in enumerate(run.examples, 1):
        figure = spectrogram_row(example.signals(*list(example.denoised)[:4]), run.rate, example.title)
        save(figure, folder / f"spectrograms_{number}.png")
