"""Summaries of results, for the terminal, the report and the docs."""

import pandas as pd

from lsnet.evaluation.metrics import BANDS, UPPER_BAND


def beside(table: pd.DataFrame, further: pd.DataFrame, suffix: str = " ") -> pd.DataFrame:
    """A user may name a metric or a noise like one of the table's columns; theirs then gets the suffix."""
    return table.join(further.rename(columns={name: f"{name}{suffix}" for name in table}))


def band_name(column: str) -> str:
    """The heading for a column of SNR in a band."""
    return column.removeprefix("snr_").removesuffix("hz_db").replace("above_", "above ").replace("_", "-") + " Hz"


def _with_counts(table: pd.DataFrame, results: pd.DataFrame) -> pd.DataFrame:
    """Each label's heading gets its number of clips."""
    clips = results.groupby("label")["clip"].nunique()
    return table.rename(columns=lambda label: f"{label} (n={clips[label]})")


def by_label(results: pd.DataFrame, gain: str) -> pd.DataFrame:
    """Each method's mean gain for each label."""
    return _with_counts(results.pivot_table(gain, "method", "label", sort=False), results)


def by_band(results: pd.DataFrame) -> pd.DataFrame:
    """Each method's mean output SNR in each band."""
    bands = [band for band in (*BANDS, UPPER_BAND) if band in results]
    return results.groupby("method", sort=False)[bands].mean().rename(columns=band_name)


def clean_by_label(clean: pd.DataFrame) -> pd.DataFrame:
    """The SNR that nine clean clips in ten come back with."""
    table = clean.pivot_table("output_snr_db", "method", "label", aggfunc=lambda v: v.quantile(0.1), sort=False)
    return _with_counts(table, clean)
