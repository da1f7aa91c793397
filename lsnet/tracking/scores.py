"""A method's scores under the keys that W&B gets. No clip and no subject is named."""

from typing import Any

import pandas as pd

from lsnet.evaluation.as_made import as_made_table
from lsnet.evaluation.classification import BASELINES, RETRAINED
from lsnet.evaluation.harm import harm_table
from lsnet.evaluation.metrics import MAIN, SCORES, SI_SDR_GAIN, UPPER_BAND
from lsnet.evaluation.statistics import interval
from lsnet.reporting.tables import beside
from lsnet.runs.folder import Run
from lsnet.runs.results import users_columns

RELEASED_KEYS = {"tones removed (%)": "tones gone (%)", "background attenuation (dB)": "background lowered (dB)"}
"""The measures whose keys in W&B differ from their titles in tables."""


def _further(results: pd.DataFrame) -> list[str]:
    return [*users_columns(results), UPPER_BAND] if UPPER_BAND in results else users_columns(results)


def curve_points(results: pd.DataFrame) -> list[dict[str, Any]]:
    """One method's means at each input SNR."""
    points = []
    for snr_db, rows in results.groupby("input_snr_db"):
        point = {f"curve/{score}": rows[score].mean() for score in (*MAIN, SI_SDR_GAIN, *_further(results))}
        point |= {f"curve/{noise}/gain_db": part["gain_db"].mean() for noise, part in rows.groupby("noise")}
        points.append({"input_snr_db": snr_db, **point})
    return points


def clip_table(results: pd.DataFrame) -> pd.DataFrame:
    """A row for each clip. Clips and subjects are numbered in the test set's order, so alike for every method."""
    clips = results.groupby("clip", sort=False)
    table = clips[["subject", "label"]].first().join(clips[[*MAIN, SI_SDR_GAIN, *_further(results)]].mean())
    by_snr = results.pivot_table("gain_db", "clip", "input_snr_db").rename(columns="gain_db at {:g} dB".format)
    table = beside(table, by_snr).assign(subject=pd.factorize(table["subject"])[0] + 1)
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="clip")).reset_index()


def summary_scores(run: Run, method: str) -> dict[str, Any]:
    """The means with their intervals, the harm and the costs."""
    results = run.results[run.results["method"] == method]
    summary = {f"test/{score}": results[score].mean() for score in (*SCORES, *_further(results))}
    for score in ("gain_db", SI_SDR_GAIN, *users_columns(results)):
        summary[f"test/{score}_low"], summary[f"test/{score}_high"] = interval(results[score], results["subject"])
    summary["test/subjects"] = results["subject"].nunique()
    summary |= {f"label/{label}/gain_db": part["gain_db"].mean() for label, part in results.groupby("label")}
    for column in ("corpus", "noise") if run.config.get("test_data") or run.config.get("test_noise") else ():
        for score in ("gain_db", SI_SDR_GAIN):
            means = results.groupby(column)[score].mean()
            summary |= {f"{column}/{name}/{score}": mean for name, mean in means.items()}
    if epochs := run.epochs(method):
        summary["final/epochs"] = max(epochs)
    summary |= {f"cost/{name}": value for name, value in run.costs.get(method, {}).items()}
    if run.clean is not None and len(clean := run.clean[run.clean["method"] == method]):
        summary["clean/snr_p10_db"] = clean["output_snr_db"].quantile(0.1)
    if run.harm is not None and method in set(run.harm["method"]):
        summary |= {f"harm/{name}": value for name, value in harm_table(run.harm).loc[method].items()}
    if run.as_made is not None and method in set(run.as_made["method"]):
        measures = as_made_table(run.as_made).loc[method].rename(RELEASED_KEYS)
        summary |= {f"as_made/{name}": value for name, value in measures.items()}
    for row in run.findings.itertuples() if run.findings is not None else ():
        if row.method == method:
            summary[f"findings/{row.noise}/{row.measure}"] = row.value
        elif row.method == method + RETRAINED or (method == run.name and row.method in BASELINES):
            summary[f"findings_{row.method}/{row.noise}/{row.measure}"] = row.value
    return summary
