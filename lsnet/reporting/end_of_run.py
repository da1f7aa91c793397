"""The end of a run: its figures, its page, and what its scores say."""

import shlex
from pathlib import Path

import pandas as pd

from lsnet.denoisers.model_file import read_architecture
from lsnet.reporting.curves import save_run_figures
from lsnet.reporting.papers.experiments import write_experiment_outputs
from lsnet.reporting.report import render_report
from lsnet.reporting.terminal import print_run, print_table
from lsnet.runs.folder import Run
from lsnet.utils.files import write_file

PAGE = "report.html"


def report_run(run: Run, *, figures: bool, page: bool) -> None:
    """Write a run's figures and its page, as far as they are wanted."""
    if figures:
        save_run_figures(run, run.folder / "figures")
    if page:
        write_file(run.folder / PAGE, render_report([run]))


def _opens_without_code(weights: Path) -> bool:
    architecture = read_architecture(weights)
    return not architecture.custom_features and (
        not architecture.custom_network or weights.with_suffix(".onnx").exists()
    )


def _next_command(run: Run) -> str:
    if run.measures is not None:
        return f"lsnet check YOUR_RECORDINGS --model {shlex.quote(str(run.folder))}"
    results: pd.DataFrame = run.model_results
    harms = (results.groupby("input_snr_db")["gain_db"].mean() < 0).any()
    if run.name == "emd_mlp" and harms and "emd_mlp_tuned" not in run.settings:
        return "lsnet train model=emd_mlp_tuned, the same network with a recipe that suits high input SNRs too"
    if run.synthetic:
        return "lsnet train data=folder data.root=YOUR_RECORDINGS, or `lsnet data` for public corpora"
    if (weights := run.folder / "model.safetensors").exists() and _opens_without_code(weights):
        return f"lsnet denoise YOUR_RECORDINGS -o clean --model {shlex.quote(str(run.folder))}"
    return f"lsnet report {shlex.quote(str(run.folder.parent))} -o report.html, to compare runs"


def print_summary(run: Run, dashboard: str | None = None) -> None:
    """Print a run's tables, what they say, and the next command to try."""
    if run.measures is not None:
        print_table(run.measures.rename_axis("measure"), "On subjects who were not trained on")
    else:
        print_run(run)
    if dashboard:
        print(f"Dashboard: {dashboard}")
    print(f"Run folder: {run.folder}")
    if (run.folder / PAGE).exists():
        print(f"Report: {run.folder / PAGE}")
    print(f"Try next: {_next_command(run)}")


def print_ending(run: Run, dashboard: str | None) -> None:
    """Print the summary of a run that is no job of a sweep, and write its experiment's tables and figures."""
    print_summary(run, dashboard)
    if run.config["experiment"]:
        write_experiment_outputs(run.folder)


def print_job(run: Run) -> None:
    """Print one line for a job of a sweep. A search's trial shows only the score by which it may be chosen."""
    if run.measures is not None:
        print_summary(run)
    elif run.config["is_trial"] and run.name in run.val_gain_db:
        print(f"{run.name}: {run.metric} {run.val_gain_db[run.name]:z.2f} on validation data, in {run.folder}")
    else:
        print(f"{run.name}: {run.metric} {run.model_results[run.metric].mean():z.2f} on test data, in {run.folder}")
