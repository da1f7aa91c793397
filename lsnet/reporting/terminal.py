"""The tables at the end of a run."""

from collections.abc import Sequence

import pandas as pd

from lsnet.evaluation.as_made import as_made_table
from lsnet.evaluation.harm import DAMAGED_DB, harm_counts
from lsnet.reporting.classifier_tables import findings_table
from lsnet.reporting.leaderboard import Leaderboard, leaderboards
from lsnet.reporting.paper_table import TableOptions, printed
from lsnet.reporting.summary import result_sentence, summary
from lsnet.reporting.tables import beside
from lsnet.runs.folder import Run
from lsnet.utils.console import counted, print_rows


def print_table(table: pd.DataFrame, title: str) -> None:
    """Print a DataFrame with its index."""
    flat = table.reset_index()
    print_rows([str(column) for column in flat], flat.itertuples(index=False), title)


def _main_table(board: Leaderboard) -> pd.DataFrame:
    roles = pd.Series({entry.name: entry.role for entry in board.entries})
    table = board.by("input_snr_db").assign(mean=board.ranking["gain_db"])
    table.insert(0, "role", roles)
    if board.validation:
        table.insert(1, "validation", pd.Series(board.validation))
    table = beside(table, board.ranking[board.further_metrics])
    return table.join(printed(board, TableOptions()).cells["95% interval"])


def _print_further_tables(run: Run, board: Leaderboard, mark: str) -> None:
    """Those that only some runs have, and that such a run was made for."""
    if run.harm is not None:
        title = f"Events that lose over {DAMAGED_DB} dB with no noise added, with 95% intervals over subjects"
        print_table(harm_counts(run.harm), title)
    if run.as_made is not None:
        print_table(as_made_table(run.as_made), "Original recordings, without added noise")
    if run.findings is not None:
        print_table(
            findings_table(run.findings), f"A classifier of adventitious sounds: its score, by added noise{mark}"
        )
    for by in ("corpus", "noise"):
        if run.config.get("test_data" if by == "corpus" else "test_noise") and not run.config.get("benchmark"):
            table = printed(board, TableOptions(by=by))
            print_table(table.cells.drop(columns="epochs", errors="ignore"), f"{board.metric_title} by {by}{mark}")
            print(table.caption)


def _mark(board: Leaderboard) -> str:
    return " [SYNTHETIC DATA]" if board.results["synthetic"].any() else ""


def _print_board(board: Leaderboard) -> None:
    clips, subjects = board.results[["clip", "subject"]].nunique()
    size = f"{counted(clips, 'test clip')} of {counted(subjects, 'subject')}"
    print_table(_main_table(board), f"{board.metric_title} by input SNR: {board.title}, {size}{_mark(board)}")
    print("", result_sentence(board), *(caveat.text for caveat in board.caveats), sep="\n")


def print_run(run: Run) -> None:
    """Print the main table of a run's scores, and what it says. The report has the others."""
    (board,) = leaderboards([run])
    _print_further_tables(run, board, _mark(board))
    _print_board(board)
    print(*summary(run), "", sep="\n")


def print_sweep(runs: Sequence[Run]) -> None:
    """Print one table for each set of test mixtures among a sweep's jobs."""
    for board in leaderboards(runs):
        _print_board(board)
