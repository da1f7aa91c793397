"""How another program's outputs relate to their mixtures: their delay, their polarity and their level."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lsnet.dsp.alignment import NEAR_LAGS, advanced, delay_of, exact_delay
from lsnet.dsp.resample import fit_length
from lsnet.utils.constants import Array

NEARLY_WHOLE = 0.06
"""A delay that is nearer to a whole number of samples is rounded to it."""
ALIKE = 0.3
"""The correlation from which an output resembles its mixture, if it is too short or too narrow for `delay_of`."""
USUAL_LEVELS = (0.8, 1.15)
"""The multiples of the clean signal that a denoiser's output holds under faint noise."""


class Correction(NamedTuple):
    """What all outputs of a program share. Neither changes how they sound."""

    delay: float
    """In samples."""
    polarity: int

    def applied(self, output: Array, length: int) -> Array:
        return self.polarity * fit_length(advanced(output, self.delay), length)


def _correlation(first: Array, second: Array) -> float:
    first, second = first - first.mean(), second - second.mean()
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) or 1))


def _common_delay(pairs: Sequence[tuple[Array, Array]]) -> float:
    """The delay that most outputs have within two samples, or else 0."""
    delays = {index: delay for index, pair in enumerate(pairs) if (delay := delay_of(*pair)) is not None}
    usual = Counter(delays.values()).most_common(1)[0][0] if delays else 0
    agreeing = [pairs[index] for index, delay in delays.items() if abs(delay - usual) <= 2]
    if 2 * len(agreeing) <= len(delays):
        return 0
    exact = exact_delay(agreeing, usual)
    return round(exact) if abs(exact - round(exact)) < NEARLY_WHOLE else exact


def find_correction(pairs: Sequence[tuple[Array, Array]]) -> Correction:
    """`pairs` are some outputs, each with its clean signal."""
    delayed = Correction(_common_delay(pairs), 1)
    likeness = [_correlation(delayed.applied(output, len(clean)), clean) for output, clean in pairs]
    return delayed._replace(polarity=-1 if np.median(likeness) < 0 else 1)


def fault_of(output: Array, clean: Array, noisy: Array) -> str | None:
    """Why a corrected output cannot be scored."""
    likeness = max(_correlation(output, clean), _correlation(output, noisy))
    if likeness >= 2 * ALIKE:
        return None
    if (delay := delay_of(output, noisy)) is None:
        return None if likeness >= ALIKE else "do not resemble their mixtures"
    own = Correction(delay, 1).applied(output, len(clean))
    is_better = max(abs(_correlation(own, clean)), abs(_correlation(own, noisy))) > max(2 * likeness, ALIKE)
    return "have another delay or polarity than the others" if is_better or abs(delay) > NEAR_LAGS else None


class Level(NamedTuple):
    """How loud one output is."""

    input_snr_db: float
    of_breath: float
    """The multiple of the clean signal that it holds."""
    best_gain: float
    """The factor that would give it the highest SNR."""

    @classmethod
    def of(cls, output: Array, clean: Array, input_snr_db: float) -> "Level":
        shared = float(output @ clean)
        return cls(input_snr_db, shared / float(clean @ clean), shared / (float(output @ output) or 1))

    @property
    def is_unusual(self) -> bool:
        """No denoiser amplifies. One may attenuate the breath with the noise, but then amplifying would not help."""
        is_quiet = self.of_breath < USUAL_LEVELS[0] and self.best_gain > 1 / USUAL_LEVELS[0]
        return is_quiet or self.of_breath > USUAL_LEVELS[1]


def other_level(levels: Sequence[Level]) -> float | None:
    """The usual multiple of the breath in outputs that were scaled or normalised, or None if they were not."""
    least_db = np.quantile([level.input_snr_db for level in levels], 0.75)
    clearest = [level for level in levels if level.input_snr_db >= least_db]
    if 2 * sum(level.is_unusual for level in clearest) <= len(clearest):
        return None
    return float(np.median([level.of_breath for level in clearest]))
