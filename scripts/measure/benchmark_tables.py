"""The tables and the learning curves of the benchmark's page."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lsnet.denoisers.registry import PRETRAINED
from lsnet.evaluation import controls
from lsnet.evaluation.as_made import as_made_table
from lsnet.evaluation.harm import damaged_counts, harm_counts, harm_table
from lsnet.reporting.curves import line_style
from lsnet.reporting.leaderboard import Leaderboard, leaderboards
from lsnet.reporting.paper_table import TableOptions, printed
from lsnet.runs.folder import Run

STILL_RISING_DB = 0.2
HEADLINE = ("default", "emd_mlp", "emd_mlp_tuned", "wiener")
"""The README has these rows, and that of the best neural baseline."""
NO_RIVALS = (*PRETRAINED, "spectral_scratch")


def _board(runs: list[Run]) -> Leaderboard:
    (board,) = leaderboards(runs)
    return board


def _rows(board: Leaderboard, table: str) -> pd.DataFrame:
    rows = board.rows(table)
    assert rows is not None
    return rows


def late_rise_db(history: pd.DataFrame) -> float:
    """The mean validation gain of the last fifth of the epochs, less that of the middle fifth."""
    fifths = np.array_split(history["val/gain_db"].to_numpy(), 5)
    return float(fifths[4].mean() - fifths[2].mean())


def _timed(runs: list[Run]) -> list[Run]:
    """The runs whose training had a limit of time."""
    return [run for run in runs if run.history is not None and run.config["optimizer"].get("minutes")]


def _marked(table: pd.DataFrame, runs: list[Run]) -> pd.DataFrame:
    """A network that had a limit of time, and was still learning at its end, says so."""
    rising = {run.name for run in _timed(runs) if late_rise_db(run.history) > STILL_RISING_DB}
    return table.rename(index={name: f"{name} (not converged)" for name in rising})


def gains(runs: list[Run]) -> pd.DataFrame:
    """The mean gain with its interval, and the gain in each track."""
    board = _board(runs)
    harm_columns = board.table().filter(regex="damaged|worst").columns
    return _marked(printed(board, TableOptions()).cells.drop(columns=[*harm_columns, "epochs"], errors="ignore"), runs)


def harm(runs: list[Run]) -> pd.DataFrame:
    """The counts of damage, and the worst losses."""
    board = _board(runs)
    worst = harm_table(_rows(board, "harm")).filter(like="worst").map("{:.1f}".format)
    return harm_counts(_rows(board, "harm")).join(worst).reindex(board.ranking.index)


def as_made(runs: list[Run]) -> pd.DataFrame:
    """The track without added noise, by net gain."""
    table = as_made_table(_rows(_board(runs), "as_made")).sort_values("net gain (dB)", ascending=False)
    cells = table.map("{:z.1f}".format)
    cells["tones removed (%)"] = table["tones removed (%)"].map("{:.0f}".format)
    cells["musical noise"] = table["musical noise"]
    return cells.rename(index=lambda name: name.removeprefix(f"{controls.__name__}."))


def headline(runs: list[Run]) -> pd.DataFrame:
    """The README's table."""
    board = _board(runs)
    best_rival = next(name for name in board.ranking.index if name not in NO_RIVALS)
    shown = [name for name in board.ranking.index if name in (*HEADLINE, best_rival)]
    damaged = damaged_counts(_rows(board, "harm"))[["wheezes damaged", "breaths damaged"]]
    table = board.by("noise")[["white", "babble", "ward"]].map("{:z.1f}".format).join(damaged)
    return _marked(table.loc[shown], runs)


def first_version(runs: list[Run]) -> pd.DataFrame:
    """What differs in `benchmark_v1`."""
    board = _board(runs)
    return board.by("noise")[["babble"]].assign(**{"mean of all tracks": board.ranking["gain_db"]})


def _stopped_early(run: Run) -> bool:
    """Whether `optimizer.patience` ended the training, and not its time limit."""
    assert run.history is not None
    patience = run.config["optimizer"]["patience"]
    epochs_since_best = len(run.history) - 1 - run.history["val/loss"].argmin()
    return patience is not None and epochs_since_best >= patience


def training(runs: list[Run]) -> pd.DataFrame:
    """How each network was trained, and whether it was still learning."""
    rows = {}
    for run in _timed(runs):
        assert run.history is not None
        (fit,) = run.record.training[run.name].values()
        time_limit = f"limit of {run.config['optimizer']['minutes']:g} minutes"
        rows[run.name] = {
            "parameters": f"{run.costs[run.name]['parameters']:.0f}",
            "learning rate": f"{run.config['optimizer']['lr']:g}",
            "steps": str(fit["steps"]),
            "ended by": "early stopping" if _stopped_early(run) else time_limit,
            "late rise (dB)": late_rise_db(run.history),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("network")


def learning_curves(runs: list[Run]) -> Figure:
    """The validation gain of each network after each epoch."""
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.subplots()
    for index, run in enumerate(_timed(runs)):
        assert run.history is not None
        axes.plot(run.history["epoch"], run.history["val/gain_db"], label=run.name, markersize=3, **line_style(index))
    axes.set(xlabel="epoch", ylabel="validation gain (dB)", xlim=(0, None), ylim=(0, None))
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    return figure
