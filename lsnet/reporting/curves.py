"""Gain against input SNR, and training curves."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from lsnet.evaluation.metrics import SI_SDR_GAIN
from lsnet.evaluation.run_folder import Run
from lsnet.reporting.figures import literal, save, spectrogram_row

SYNTHETIC = "synthetic data"
MOST_PANELS_IN_A_ROW = 3


def line_style(index: int) -> dict[str, str]:
    """The colour and the dashes of a figure's line."""
    return {"color": f"C{index % 10}", "linestyle": ("-", "--", ":")[index // 10 % 3], "marker": "os^"[index // 10 % 3]}


def gain_curves(results: pd.DataFrame, gain: str = "gain_db") -> Figure:
    """A panel for each noise, and a line for each method."""
    methods, noises = list(results["method"].unique()), list(results["noise"].unique())
    rows = -(-len(noises) // MOST_PANELS_IN_A_ROW)
    columns = -(-len(noises) // rows)
    figure = Figure(figsize=(4.2 * columns + 2.6, max(3.4 * rows + 0.4, 0.25 * len(methods))), layout="constrained")
    lines = {}
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for axes in panels[len(noises) :]:
        axes.set_axis_off()
    for axes, noise in zip(panels, noises, strict=False):
        for index, method in enumerate(methods):
            rows_of_method = results[(results["noise"] == noise) & (results["method"] == method)]
            if len(gains := rows_of_method.groupby("input_snr_db")[gain].mean()):
                lines[literal(method)] = axes.plot(gains.index, gains, markersize=4, **line_style(index))[0]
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
    figure.legend(lines.values(), lines.keys(), loc="outside right center", frameon=False)
    return figure


def training_curves(history: pd.DataFrame, title: str) -> Figure:
    """A figure of the loss by epoch."""
    figure = Figure(figsize=(5.2, 3.4), layout="constrained")
    axes = figure.subplots()
    models: Mapping[object, pd.DataFrame] = dict(list(history.groupby("model", sort=False)))
    for index, (model, epochs) in enumerate(models.items()):
        prefix = f"{model}, " if len(models) > 1 else ""
        axes.plot(epochs["epoch"], epochs["val/loss"], ".-", color=f"C{index}", label=f"{prefix}validation")
        axes.plot(epochs["epoch"], epochs["train/loss"], "--", color=f"C{index}", label=None if index else "training")
    axes.set(title=literal(title), xlabel="epoch", ylabel="loss")
    axes.set_yscale("log" if (history[["train/loss", "val/loss"]] > 0).all(axis=None) else "linear")
    axes.grid(alpha=0.3)
    axes.legend(frameon=False, fontsize="small")
    return figure


def save_run_figures(run: Run, folder: Path) -> None:
    """Write a run's spectrograms and curves into `folder`."""
    save(gain_curves(run.results, run.gain), folder / "gain_vs_snr.png")
    if run.history is not None:
        title = f"{run.name} ({SYNTHETIC})" if run.synthetic else run.name
        save(training_curves(run.history, title), folder / "training.png")
    for number, example in enumerate(run.examples, 1):
        figure = spectrogram_row(example.signals(*list(example.denoised)[:4]), run.rate, example.title)
        save(figure, folder / f"spectrograms_{number}.png")
