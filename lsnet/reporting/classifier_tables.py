"""The tables of the classifier study, `experiment=findings`."""

from collections.abc import Sequence

import pandas as pd

from lsnet.evaluation.classification import BASELINES, RETRAINED, UNTREATED
from lsnet.reporting.leaderboard_row import Entry
from lsnet.utils.console import counted


def pooled_findings(entries: Sequence[Entry]) -> pd.DataFrame | None:
    """The study's rows under the entries' names. Where an entry has several runs, each run keeps rows of its own."""
    studies = {id(run): run.findings for entry in entries for run in entry.runs if run.findings is not None}
    baselines = {key: table[table["method"].isin(BASELINES)] for key, table in studies.items()}
    is_shared = len({table.to_csv(index=False) for table in baselines.values()}) == 1
    parts = list(baselines.values())[:1] if is_shared else []
    for entry in entries:
        for run in entry.runs:
            if run.findings is None:
                continue
            name = entry.name if len(entry.runs) == 1 else f"{entry.name}, seed {run.seed}"
            names = {entry.method: name, entry.method + RETRAINED: name + RETRAINED}
            if not is_shared and id(run) in baselines:  # its classifiers are not those of the other runs
                names = {baseline: f"{baseline} (for {name})" for baseline in BASELINES} | names
                del baselines[id(run)]
            rows = run.findings[run.findings["method"].isin(names)]
            parts.append(rows.assign(method=rows["method"].map(names)))
    return pd.concat(parts, ignore_index=True) if parts else None


def findings_table(findings: pd.DataFrame, measure: str = "score") -> pd.DataFrame:
    """One of the classifier's measures, by method and noise."""
    return findings[findings["measure"] == measure].pivot_table("value", "method", "noise", sort=False)


def _with_cells(findings: pd.DataFrame) -> pd.DataFrame:
    cells = [f"{row.value:z.3f} ({row.low:z.2f} to {row.high:z.2f})" for row in findings.itertuples()]
    return findings.assign(cell=cells)


def findings_by_noise(findings: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For each noise, every measure of every method with its interval."""
    return {
        str(noise): rows.pivot_table("cell", "method", "measure", aggfunc="first", sort=False)
        for noise, rows in _with_cells(findings).groupby("noise", sort=False)
    }


def findings_summary(findings: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The cells and the caption of the table for a paper: the challenge score, by method and added noise."""
    measure, challenge = "score", "SPRSound"
    if (findings["measure"] == "icbhi_score").any():
        measure, challenge = "icbhi_score", "ICBHI"
    scores = _with_cells(findings[findings["measure"] == measure])
    cells = scores.pivot_table("cell", "method", "noise", aggfunc="first", sort=False).fillna("")
    caption = (
        f"Classification of {findings['events'].iloc[0]} events of "
        f"{counted(int(findings['subjects'].iloc[0]), 'subject')}, by added "
        f"noise: the score of the {challenge} challenge, with 95% bootstrap intervals over subjects. "
        f"The row '{UNTREATED}' and each method share one classifier. A row that ends in '{RETRAINED.strip()}' has a "
        "classifier that was trained with added noise, after that method if it names one."
    )
    return cells, caption


def findings_columns(findings: pd.DataFrame) -> pd.DataFrame:
    """A row for each method, and columns such as `findings/ward/score` and `findings/ward/score_low`."""
    columns: dict[str, dict[str, float]] = {}
    for row in findings.itertuples():
        for ending, value in (("", row.value), ("_low", row.low), ("_high", row.high)):
            columns.setdefault(f"findings/{row.noise}/{row.measure}{ending}", {})[row.method] = value
    return pd.DataFrame(columns)
