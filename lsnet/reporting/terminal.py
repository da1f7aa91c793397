"""The tables at the end of a run."""

import pandas as pd

from lsnet.evaluation.as_made import as_made_table
from lsnet.evaluation.harm import DAMAGED_DB, harm_counts, harm_table
from lsnet.reporting.classifier_tables import findings_table
from lsnet.reporting.leaderboard import METRIC_TITLES, Leaderboard, leaderboards
from lsnet.reporting.paper_table import TableOptions, printed
from lsnet.reporting.summary import result_sentence, summary
from lsnet.reporting.tables import by_band, by_input_snr, by_label, clean_by_label
from lsnet.runs.folder import Run
from lsnet.utils.console import print_rows


def print_table(table: pd.DataFrame, title: str) -> None:
    """Print a DataFrame with its index."""
    flat = table.reset_index()
    print_rows([str(column) for column in flat], flat.itertuples(index=False), title)


def _main_table(board: Leaderboard) -> pd.DataFrame:
    roles = pd.Series({entry.name: entry.role for entry in board.entries})
    table = board.by("input_snr_db").assign(mean=board.ranking["gain_db"])
    table.insert(0, "role", roles)
    return table.join(printed(board, TableOptions()).cells["95% interval"])


def print_run(run: Run) -> None:
    """Print the tables of a run's scores. The main one comes last, with its result in a sentence."""
    results = run.results
    mark = " [SYNTHETIC DATA]" if run.synthetic else ""
    print_table(by_label(results, run.gain), f"{METRIC_TITLES[run.gain]} by label{mark}")
    print_table(by_band(results), f"Output SNR in dB by band{mark}")
    if run.clean is not None:
        print_table(clean_by_label(run.clean), f"Harm to clean input: 90% of clips keep at least this SNR, in dB{mark}")
    if run.harm is not None:
        print_table(harm_table(run.harm), f"Harm with nothing added: a loss over {DAMAGED_DB} dB is damage")
        print_table(harm_counts(run.harm), "The same in counts, with 95% intervals over subjects")
    if run.as_made is not None:
        print_table(as_made_table(run.as_made), "Original recordings, without added noise")
    if run.findings is not None:
        print_table(
            findings_table(run.findings), f"A classifier of adventitious sounds: its score, by added noise{mark}"
        )
    print_table(by_input_snr(results), f"Output SNR in dB by input SNR{mark}")
    print("\n" + "\n".join(summary(run)))
    (board,) = leaderboards([run])
    for by in ("corpus", "noise"):
        if run.config.get("test_data" if by == "corpus" else "test_noise") and not run.config.get("benchmark"):
            table = printed(board, TableOptions(by=by))
            print_table(table.cells.drop(columns="epochs", errors="ignore"), f"{board.metric_title} by {by}{mark}")
            print(table.caption)
    size = f"{results['clip'].nunique()} test clips of {results['subject'].nunique()} subjects"
    print_table(_main_table(board), f"{board.metric_title} by input SNR, {size}{mark}")
    print("", result_sentence(board), *(caveat.text for caveat in board.caveats), "", sep="\n")
