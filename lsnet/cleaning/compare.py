"""The table and the page of `lsnet compare`."""

import csv
import io
import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from lsnet.cleaning.file_pairs import Versions
from lsnet.dsp.bands import LOWEST_PLAYED_HZ
from lsnet.dsp.filters import band_limit
from lsnet.evaluation.own_noise import OwnNoise, measure_own_noise
from lsnet.evaluation.reference_free import Measures, breath_gain, measure
from lsnet.io.text_tables import as_text
from lsnet.reporting.cards import cards
from lsnet.reporting.pages import render
from lsnet.utils.constants import RATE, Array

PIECE_S = 20
SUSPECT_DB = 3
LARGE_GAIN_DB = 2
"""After a larger gain, the difference of the original and an output holds much of the sound that the method kept."""
MOST_PLAYERS = 36
MOST_ROWS = 2000


class Row(NamedTuple):
    """The measures of one method on one file."""

    file: str
    method: str
    measures: Measures
    own_noise: OwnNoise
    worst_s: tuple[float, float]
    """The piece that lost most."""
    versions: Versions
    matching_gain_db: float
    """The gain that brings the output to the original's level in that piece."""

    @property
    def has_large_gain(self) -> bool:
        return abs(self.matching_gain_db) >= LARGE_GAIN_DB


def _matching_gain(original: Array, output: Array) -> float:
    return 1 / breath_gain(original, output) if np.ptp(output) else 1


def _pooled(found: Sequence[OwnNoise]) -> OwnNoise:
    """The sums of the tones, and the medians of the rest."""
    measured = [(one.background_db, one.musical_noise) for one in found if not np.isnan(one.background_db)]
    medians = np.median(measured, axis=0).tolist() if measured else [np.nan, np.nan]
    return OwnNoise(sum(one.tones for one in found), sum(one.tones_gone for one in found), *medians)


def _cell(value: float) -> str:
    if isinstance(value, int):
        return str(value)
    return "" if np.isnan(value) else f"{value:z.2f}"


def rows_of(versions: Versions) -> Iterator[Row]:
    """A long recording is measured in pieces. Its gains are their medians, and its losses those of the worst."""
    edges_s = np.linspace(0, versions.duration_s, max(1, round(versions.duration_s / PIECE_S)) + 1).tolist()
    found: dict[str, dict[tuple[float, float], Measures]] = {method: {} for method in versions.outputs}
    own_noise: dict[str, list[OwnNoise]] = {method: [] for method in versions.outputs}
    gains = {}
    for span in itertools.pairwise(edges_s):
        original, outputs = versions.stretch(*span)
        for method, output in outputs.items():
            if measures := measure(original, output):
                found[method][span], gains[method, span] = measures, _matching_gain(original, output)
                own_noise[method].append(measure_own_noise(original, output))
    for method, pieces in found.items():
        if pieces:
            table = np.array(list(pieces.values()))
            whole = Measures(*np.median(table[:, :3], axis=0).tolist(), *table[:, 3:].max(axis=0).tolist())
            worst_s = max(pieces, key=lambda span: pieces[span].lost_db)
            gain_db = 20 * float(np.log10(abs(gains[method, worst_s])))
            yield Row(versions.name, method, whole, _pooled(own_noise[method]), worst_s, versions, gain_db)


def as_csv(rows: Sequence[Row]) -> str:
    """The text of `compare.csv`."""
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(["file", "method", *Measures._fields, *OwnNoise._fields])
    for row in rows:
        writer.writerow([as_text(row.file), as_text(row.method), *map(_cell, (*row.measures, *row.own_noise))])
    return text.getvalue()


def by_method(rows: Sequence[Row]) -> dict[str, dict[str, float]]:
    """Each method's medians over the files, and its losses."""
    summary = {}
    for method in dict.fromkeys(row.method for row in rows):
        found = [row.measures for row in rows if row.method == method]
        typical, lost_db = Measures(*np.median(found, axis=0)), [measures.lost_db for measures in found]
        summary[method] = {
            "files": len(found),
            "floor drop": typical.floor_drop_db,
            "prominence gain": typical.prominence_gain_db,
            "heart drop": typical.heart_drop_db,
            f"files that lose over {SUSPECT_DB} dB": sum(loss > SUSPECT_DB for loss in lost_db),
            "worst loss": max(lost_db),
        }
    return summary


def own_noise_by_method(rows: Sequence[Row]) -> dict[str, dict[str, float]]:
    """Each method's effect on the recordings' background noise, over all files."""
    titles = ("steady tones", "tones removed", "background attenuation (dB)", "musical noise")
    return {
        method: dict(zip(titles, _pooled([row.own_noise for row in rows if row.method == method]), strict=True))
        for method in dict.fromkeys(row.method for row in rows)
    }


def _example(worst: Row, rows: Sequence[Row]) -> dict[str, Any]:
    original, outputs = worst.versions.stretch(*worst.worst_s)
    signals = {"original": original}
    gains_db = {}
    for row in (row for row in rows if row.file == worst.file):
        gain = _matching_gain(original, outputs[row.method])
        output, gains_db[row.method] = gain * outputs[row.method], 20 * float(np.log10(abs(gain)))
        signals |= {f"{row.method}: output": output, f"{row.method}: removed": original - output}
    signals = {name: band_limit(audio, RATE, LOWEST_PLAYED_HZ) for name, audio in signals.items()}
    return {"row": worst, "gains_db": gains_db, "cards": cards(signals, signals["original"], start_s=worst.worst_s[0])}


def as_page(rows: Sequence[Row], *, media: bool) -> str:
    """The page of `lsnet compare`. `media` adds players for the worst files."""
    ranked, worst_of_file = sorted(rows, key=lambda row: -row.measures.lost_db), dict[str, Row]()
    for row in ranked:
        worst_of_file.setdefault(row.file, row)
    summary = by_method(rows)
    shown = list(worst_of_file.values())[: max(1, MOST_PLAYERS // (1 + 2 * len(summary)))] if media else []
    return render(
        "compare.html",
        summary=summary,
        large_gain_db=LARGE_GAIN_DB,
        own_noise=own_noise_by_method(rows),
        files=len(worst_of_file),
        rows=ranked[:MOST_ROWS],
        left_out=max(0, len(rows) - MOST_ROWS),
        places={row.file: place for place, row in enumerate(shown, 1)},
        examples=[_example(row, rows) for row in shown],
    )
