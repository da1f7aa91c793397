"""All that a tracker gets of a method: its settings, scores, warnings and examples. No clip and no subject is named."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from lsnet.evaluation.as_made import as_made_table
from lsnet.evaluation.classification import BASELINES, RETRAINED
from lsnet.evaluation.harm import harm_table
from lsnet.evaluation.metrics import MAIN, SCORES, SI_SDR_GAIN, UPPER_BAND
from lsnet.evaluation.statistics import FEWEST_SUBJECTS, interval
from lsnet.io.playback import PLAYBACK_RATE, playable
from lsnet.reporting.caveats import caveats_of
from lsnet.reporting.figures import pixels, spectrogram_row
from lsnet.reporting.leaderboard_row import Entry
from lsnet.reporting.tables import beside
from lsnet.runs.folder import Run, is_trained
from lsnet.runs.record import without_private
from lsnet.runs.results import users_columns
from lsnet.runs.upgrade import TRAINING_SECTIONS
from lsnet.tracking.backend import Example
from lsnet.utils.config import is_within

OBJECTIVE = "final/val_gain_db"
"""Logged once. A W&B sweep takes a key's best value over the whole history, so this one is for sweeps."""
RANKING = "test/metric"
"""The mean of the score that the run ranks its methods by."""
DIGEST_LENGTH = 12
RELEASED_KEYS = {"tones removed (%)": "tones gone (%)", "background attenuation (dB)": "background lowered (dB)"}
"""The measures whose keys in a tracker differ from their titles in tables."""


def safe_key(key: str) -> str:
    """A key that every tracker and its queries accept: `wheezes damaged (%)` becomes `wheezes_damaged_percent`."""
    return "/".join(
        re.sub(r"[^\w.-]+", "_", part.replace("%", "percent")).strip("_.") or "_" for part in key.split("/")
    )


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
    summary |= {f"{RANKING}{end}": summary[f"test/{run.metric}{end}"] for end in ("", "_low", "_high")}
    if method in run.val_gain_db:
        summary[OBJECTIVE] = run.val_gain_db[method]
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


def _without(config: Mapping[str, Any], keys: Collection[str], prefix: str = "") -> dict[str, Any]:
    """A nested config without the dotted `keys`."""
    kept = {name: value for name, value in config.items() if not is_within(f"{prefix}{name}", keys)}
    return {
        name: _without(value, keys, f"{prefix}{name}.") if isinstance(value, Mapping) else value
        for name, value in kept.items()
    }


def corpora_of(done: Run) -> set[str]:
    """The corpora that a run trains or tests on. A test set that its record does not describe may be any."""
    corpora = set(done.config["data"]["corpora"])
    for key, value in done.record.settings.items():
        if key.startswith("test_data.") and key.endswith(".corpora"):
            corpora |= set(value)
    return corpora | {"unknown"} if done.config.get("test_data") and not done.record.is_complete else corpora


def config_of(done: Run, method: str, settings: dict[str, Any], role: str) -> dict[str, Any]:
    """The settings that had an effect, and what of the run's record names no file and no subject."""
    record, trained = done.record, is_trained(settings)
    sections: tuple[str, ...] = (
        "seed",
        "test_seed",
        "sample_rate",
        "data",
        "noise",
        "test_data",
        "test_noise",
        "metric",
    )
    sections += TRAINING_SECTIONS if trained else ()
    config = {key: done.config[key] for key in sections if key in done.config} | {"model": settings}
    config = {"model": settings} | _without(config, record.unused)
    digests = {key: value[:DIGEST_LENGTH] for key, value in record.digests.items()}
    if role == "baseline" and not trained:  # the record's keys under `model` are those of the run's own method
        config["model"] = settings
        digests = {key: value for key, value in digests.items() if not key.startswith("model.")}
    config = without_private(config)
    if names := done.config["data"].get("test_subjects"):
        config.setdefault("data", {})["test_subjects"] = len(names)
    config["record"] = {"digests": {key.replace(".", "_"): value for key, value in digests.items()}}
    config["record"] |= record.environments[-1] if record.environments else {}
    config["test_mixtures"] = done.mixtures[:DIGEST_LENGTH]
    return config | {"method": method, "synthetic": "synthetic" in corpora_of(done)}


def warnings_of(run: Run, method: str) -> list[str]:
    """The warnings that stand under a table with the method's row."""
    earlier = [without_private(settings) for settings in run.record.earlier_settings]
    public = replace(run, record=replace(run.record, earlier_settings=earlier))
    warnings = [caveat.text for caveat in caveats_of([Entry(method, [public], method)])]
    if run.results["subject"].nunique() < FEWEST_SUBJECTS:
        warnings.append(f"Fewer than {FEWEST_SUBJECTS} subjects are too few to trust the intervals.")
    return warnings


def examples_of(run: Run, method: str) -> list[Example]:
    """The spectrograms of each of the run's examples, and the sounds of the first."""
    examples: list[Example] = []
    for example in run.examples:
        signals = example.signals(method)
        picture = pixels(spectrogram_row(signals, run.rate, example.title))
        sounds = zip(("clean", "noisy", "denoised"), playable(list(signals.values()), run.rate), strict=True)
        examples.append(Example(example.title, picture, {} if examples else dict(sounds), PLAYBACK_RATE))
    return examples


def mean_of_individual(curve: pd.DataFrame) -> list[dict[str, float]]:
    """The mean curves of the models for single SNRs, under a combined model's keys. A model that has stopped stays."""
    keys = [key for key in ("train/loss", "val/loss", "val/gain_db") if key in curve]
    means = {key: curve.pivot_table(key, "epoch", "model").ffill().mean(axis=1) for key in keys}
    return pd.DataFrame(means).reset_index().to_dict("records")
