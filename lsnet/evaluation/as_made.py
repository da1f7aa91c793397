"""The track of `benchmark_v2` without added noise: original recordings, and faint sounds that are injected into them.

The injected sounds are part of that benchmark, so they never change, and no training uses them.
"""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
import pandas as pd
from scipy.signal.windows import tukey

from lsnet.dsp.bands import BREATH_BAND_HZ
from lsnet.dsp.filters import band_limit
from lsnet.dsp.shaping import from_db
from lsnet.evaluation import salience
from lsnet.evaluation.harm import Marked
from lsnet.evaluation.own_noise import WINDOW, OwnNoise, measure_own_noise, pauses_and_breath
from lsnet.evaluation.reference_free import breath_gain
from lsnet.utils.constants import RATE, Array
from lsnet.utils.seeding import log_uniform, seeded

FAINT_DB = 15
"""An injected sound exceeds the pauses by this much, in its own band and while it sounds."""
WHEEZE_S, WHEEZES = 0.3, 3
CRACKLE_S, CRACKLES = 0.012, 10
LONG_PERIOD_S, LONG_SHARE = 3.0, 0.75


def _pause_rms(audio: Array, low_hz: float, high_hz: float) -> float:
    in_band = band_limit(audio, RATE, low_hz, high_hz, order=4)
    centres = _pause_centres(audio)
    return float(np.sqrt(np.mean([np.mean(in_band[at - WINDOW // 2 : at + WINDOW // 2] ** 2) for at in centres])))


def _pause_centres(audio: Array) -> np.ndarray:
    return (np.flatnonzero(pauses_and_breath(audio)[0]) - 1) * WINDOW // 4


def _in_pauses(audio: Array, sounds: list[Array], apart_s: float, rng: np.random.Generator) -> Array:
    """The sounds at random places in the pauses, as many as find room."""
    injected, free = np.zeros(len(audio)), _pause_centres(audio)
    for sound in sounds:
        if len(free):
            centre = rng.choice(free)
            start = int(np.clip(centre - len(sound) // 2, 0, len(audio) - len(sound)))
            injected[start : start + len(sound)] += sound
            free = free[np.abs(free - centre) > apart_s * RATE]
    return injected


def _faint_wheezes(audio: Array, rng: np.random.Generator) -> Array:
    """Tones of 200 to 1000 Hz that glide by up to a tenth."""
    pitch_hz, length = log_uniform(rng, 200, 1000), round(WHEEZE_S * RATE)
    amplitude = np.sqrt(2) * from_db(FAINT_DB) * _pause_rms(audio, pitch_hz - 50, pitch_hz + 50)
    glides = [np.linspace(1, rng.uniform(0.9, 1.1), length) for _ in range(WHEEZES)]
    sounds = [amplitude * tukey(length, 0.4) * np.sin(2 * np.pi * np.cumsum(pitch_hz * g) / RATE) for g in glides]
    return _in_pauses(audio, sounds, 2 * WHEEZE_S, rng)


def _faint_crackles(audio: Array, rng: np.random.Generator) -> Array:
    """Damped swings of 300 to 700 Hz."""
    times_s, sounds = np.arange(round(CRACKLE_S * RATE)) / RATE, []
    level = from_db(FAINT_DB) * _pause_rms(audio, 250, 1000)
    for _ in range(CRACKLES):
        swing = np.sin(2 * np.pi * log_uniform(rng, 300, 700) * times_s) * times_s * np.exp(-times_s / 0.0015)
        sounds.append(level * swing / np.sqrt(np.mean(swing**2)))
    return _in_pauses(audio, sounds, 0.04, rng)


def _long_wheezes(audio: Array, rng: np.random.Generator) -> Array:
    """A tone of 250 to 700 Hz for most of the time, which a method may take for hum. It is as loud as the breath."""
    times_s = np.arange(len(audio)) / RATE
    position = (times_s / LONG_PERIOD_S + rng.random()) % 1 / LONG_SHARE
    flow = np.sqrt(np.sin(np.pi * position.clip(0, 1)).clip(0))
    pitch_hz = log_uniform(rng, 250, 700) * (1 + 0.02 * flow + 0.01 * np.sin(times_s))
    breath = band_limit(audio, RATE, *BREATH_BAND_HZ, order=4)
    typical = np.median(np.abs(breath)) / 0.6745  # the RMS of Gaussian noise, which a knock does not sway
    return np.asarray(np.sqrt(2) * typical * flow * np.sin(2 * np.pi * np.cumsum(pitch_hz) / RATE))


FINDINGS: dict[str, Callable[[Array, np.random.Generator], Array]] = {
    "wheezes": _faint_wheezes,
    "crackles": _faint_crackles,
    "long_wheezes": _long_wheezes,
}
COLUMNS = ["method", "clip", "subject", *OwnNoise._fields, *(f"{kind}_lost_db" for kind in FINDINGS)]


def with_findings(clip: str, audio: Array) -> dict[str, Array]:
    """One copy of the recording for each kind of injected sound."""
    return {kind: audio + make(audio, seeded("as made", clip, kind)) for kind, make in FINDINGS.items()}


def _lost_db(audio: Array, injected: Array, output: Array) -> float:
    """Against the breath, so that a change of level is no loss."""
    if not output.any():
        return salience.MOST_DB
    return salience.known(injected - audio, injected, output / breath_gain(injected, output)).lost_db()


def measures(audio: Array, output: Array, injected: Mapping[str, tuple[Array, Array]]) -> list[float]:
    """The values of one row. `injected` has the method's input and output for each kind of injected sound."""
    return [*measure_own_noise(audio, output), *(_lost_db(audio, *injected[kind]) for kind in FINDINGS)]


def rows_of(method: str, denoise: Callable[[Array], Array], recordings: Iterable[Marked]) -> pd.DataFrame:
    """A row for each recording."""
    rows = []
    for clip, subject, audio, _ in recordings:
        injected = {kind: (given, denoise(given)) for kind, given in with_findings(clip, audio).items()}
        rows.append([method, clip, subject, *measures(audio, denoise(audio), injected)])
    return pd.DataFrame(rows, columns=COLUMNS)


def as_made_table(rows: pd.DataFrame) -> pd.DataFrame:
    """For each method: medians of what is good, and of the losses what nine recordings in ten stay under.

    The net gain is the rise of faint injected sounds over the background. A gate attenuates both, and so has little.
    """
    net_db = rows["background_db"] - rows[["wheezes_lost_db", "crackles_lost_db"]].max(axis=1)
    methods = rows.assign(net_db=net_db).groupby("method", sort=False)
    table = {
        "net gain (dB)": methods["net_db"].median(),
        "tones removed (%)": 100 * methods["tones_gone"].sum() / methods["tones"].sum(),
        "background attenuation (dB)": methods["background_db"].median(),
        "musical noise": methods["musical_noise"].median(),
    }
    for kind in FINDINGS:
        table[f"{kind.replace('_', ' ')} lost (dB)"] = methods[f"{kind}_lost_db"].quantile(0.9)
    return pd.DataFrame(table)
