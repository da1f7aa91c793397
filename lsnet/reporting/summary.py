"""What a run's scores say, in a few sentences."""

import pandas as pd

from lsnet.runs.record import Run

NOTICEABLE_DB = 0.25


def _levels(gains: pd.Series, every: pd.Series) -> str:
    """Input SNRs in words: a range where they follow one another."""
    names = [f"{level:g}" for level in gains.index]
    places = every.index.get_indexer(gains.index)
    if len(names) > 2 and places[-1] - places[0] == len(names) - 1:
        return f"{names[0]} to {names[-1]} dB"
    return f"{' and '.join(filter(None, [', '.join(names[:-1]), names[-1]]))} dB"


def summary(run: Run) -> list[str]:
    gains = run.own_results.groupby("input_snr_db")[run.metric].mean()
    helps, harms = gains[gains > NOTICEABLE_DB], gains[gains < -NOTICEABLE_DB]
    if len(helps):
        sentences = [f"{run.name} helps at an input SNR of {_levels(helps, gains)}, by up to {helps.max():.1f} dB."]
    else:
        sentences = [f"{run.name} helps at none of the input SNRs."]
    if len(harms):
        too_strong = run.name.endswith("_mlp") and len(helps) and harms.index.min() > helps.index.max()
        why = ": it treats quiet noise as if it were loud, and takes breath with it" if too_strong else ""
        sentences.append(f"It does harm at {_levels(harms, gains)}, by up to {-harms.min():.1f} dB{why}.")
    else:
        sentences.append("It does harm at none of them.")
    means = run.results.groupby("method")[run.metric].mean().sort_values(ascending=False).round(1) + 0.0
    if len(means) > 1:
        best = means.index[0]
        other = means.index[1] if best == run.name else run.name
        sentences.append(
            f"{best} did best, with a mean gain of {means[best]:g} dB; {other} gained {means[other]:g} dB."
        )
    return sentences
