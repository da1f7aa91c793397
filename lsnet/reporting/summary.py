"""What a run's scores say, in a few sentences."""

import pandas as pd

from lsnet.evaluation.metrics import GAINS, SI_SDR_GAIN
from lsnet.evaluation.statistics import FEWEST_SUBJECTS, SMALLEST_LEAD_DB, level_with_best
from lsnet.reporting.leaderboard import Leaderboard
from lsnet.runs.folder import Run
from lsnet.utils.console import counted

NOTICEABLE_DB = 0.25


def _levels(gains: pd.Series, every: pd.Series) -> str:
    """Input SNRs in words: a range where they follow one another."""
    names = [f"{level:g}" for level in gains.index]
    places = every.index.get_indexer(gains.index)
    if len(names) > 2 and places[-1] - places[0] == len(names) - 1:
        return f"{names[0]} to {names[-1]} dB"
    return f"{' and '.join(filter(None, [', '.join(names[:-1]), names[-1]]))} dB"


def result_sentence(board: Leaderboard) -> str:
    """The one sentence under a leaderboard. A method did best only if it is clearly ahead of every other."""
    ranking, is_gain = board.ranking.sort_values("place"), board.metric in GAINS
    means = {name: f"{mean:z.1f} dB" if is_gain else f"{mean:.3g}" for name, mean in ranking["gain_db"].items()}
    what, best = "gain" if is_gain else board.metric, ranking.index[0]
    if board.validation:
        return f"{best} did best on validation data. On test data, it had a mean {what} of {means[best]}."
    if len(ranking) == 1:
        return f"{best} had a mean {what} of {means[best]}."
    level = level_with_best(ranking, SMALLEST_LEAD_DB if is_gain else 0)
    models = [entry.name for entry in board.entries if entry.role == "model"]
    model = models[0] if len(models) == 1 else best
    if len(level) == 1:
        other = ranking.index[1] if best == model else model
        return f"{best} did best, with a mean {what} of {means[best]}; {other} had {means[other]}."
    subjects = board.results["subject"].nunique()
    why = "the lead is too small or too uncertain"
    if subjects < FEWEST_SUBJECTS:
        why = f"{counted(subjects, 'test subject')} {'is' if subjects == 1 else 'are'} too few to tell"
    listed = ", ".join(f"{name} {means[name]}" for name in dict.fromkeys([*level, model]))
    return f"There is no clear winner, as {why}; the mean {what} is: {listed}."


def summary(run: Run) -> list[str]:
    """The sentences that say where a run's model helps and harms."""
    gains = run.model_results.groupby("input_snr_db")[run.gain].mean()
    helps, harms = gains[gains > NOTICEABLE_DB], gains[gains < -NOTICEABLE_DB]
    if len(helps):
        sentences = [f"{run.name} helps at an input SNR of {_levels(helps, gains)}, by up to {helps.max():.1f} dB."]
    else:
        sentences = [f"{run.name} helps at none of the input SNRs."]
    if len(harms):
        too_strong = run.name.endswith("_mlp") and len(helps) and harms.index.min() > helps.index.max()
        why = ": it treats faint noise as if it were loud, and attenuates the breath with it" if too_strong else ""
        sentences.append(f"It does harm at {_levels(harms, gains)}, by up to {-harms.min():.1f} dB{why}.")
    else:
        sentences.append("It does harm at none of them.")
    if run.gain == SI_SDR_GAIN:
        sentences.append("Gains are in SI-SDR, which a change of level does not raise.")
    return sentences
