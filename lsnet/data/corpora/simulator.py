"""Seeded breath sounds, for runs without a download. `scripts/fit_simulator.py` fits the constants."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lsnet.data.recordings import Event, Recording
from lsnet.dsp.shaping import frequencies, from_db, harmonic_tone, lowpass_gain, random_curve, shaped_noise, unit_rms
from lsnet.utils.constants import RATE, Array
from lsnet.utils.seeding import log_uniform, seeded

CRACKLE_HZ = (150, 650)


class Spectrum(NamedTuple):
    """A rise, a gentle fall and a steep edge, each with its corner and its Butterworth order."""

    rise_hz: float
    rise: float
    fall_hz: float
    fall: float
    edge_hz: float
    edge: float

    def gain(self, hz: Array) -> Array:
        rise, fall = lowpass_gain(hz, self.rise_hz, -self.rise), lowpass_gain(hz, self.fall_hz, self.fall)
        return rise * fall * lowpass_gain(hz, self.edge_hz, self.edge)


class Site(NamedTuple):
    """How breath sounds at one place on the chest or the neck."""

    spectrum: Spectrum
    exhale_db: float
    """Level of the exhale against the inhale."""
    exhale_ratio: float
    """Audible length of the exhale against the inhale."""
    wheeze_hz: tuple[float, float] = (110, 750)
    crackle_hz: tuple[float, float] = CRACKLE_HZ


# The first two spectra are fitted to normal breaths of SPRSound and of KAUH. No corpus here labels enough
# bronchial or tracheal sounds, so those two are our choice: higher and wider, with an exhale as loud as the inhale.
VARIED_SITES = {
    "vesicular": Site(Spectrum(122.9, 1.8, 118.3, 1.6, 388.5, 4.0), -7, 0.8),
    "bronchovesicular": Site(Spectrum(51.4, 4.1, 60.0, 1.2, 507.0, 2.9), -3, 1.0),
    "bronchial": Site(Spectrum(140, 2.5, 400, 1, 750, 6), 1, 1.2),
    "tracheal": Site(Spectrum(120, 2, 600, 0.6, 1000, 5), 0, 1.1),
}
# Each is fitted to the median spectrum of a corpus's training subjects. Most real wheezes are low in pitch too.
FITTED_SITES = {
    "like_sprsound": Site(Spectrum(120.0, 1.8, 111.0, 1.5, 391.5, 4.1), -7, 0.8, (110, 450), (150, 400)),
    "like_icbhi": Site(Spectrum(67.2, 3.6, 60.0, 1.8, 1475.0, 1.0), -5, 1.0, (100, 350), (110, 300)),
    "like_kauh": Site(Spectrum(51.4, 4.1, 60.0, 1.2, 507.0, 2.9), -3, 1.0, (100, 400), (130, 350)),
    "like_respdb_tr": Site(Spectrum(51.4, 4.0, 60.0, 1.4, 613.8, 3.9), -3, 1.0),
}
SITES = VARIED_SITES | FITTED_SITES
WITHOUT_FINDINGS = ("tracheal", "like_respdb_tr")
PERIOD_S = (1.6, 4.4)
DEPTH_DB = (5.0, 22.0)
CONDITIONS = ("normal", "wheeze", "normal", "crackle", "normal", "wheeze+crackle")
CYCLES = 4
LEVEL = 0.02


def _flow(length: int, start: float, span: float, skew: float) -> Array:
    """Airflow of one phase, between `start` and `start + span` as shares of the cycle."""
    position = np.clip((np.arange(length) / length - start) / span, 0, 1)
    return np.sin(np.pi * position**skew).clip(0)


def _wheeze(flow: Array, rng: np.random.Generator, rate: int, pitches_hz: tuple[float, float]) -> Array:
    """One or two gliding tones with weak harmonics, sounding while the flow is high."""
    tones = np.zeros(len(flow))
    for _ in range(rng.integers(1, 3)):
        pitch_hz = log_uniform(rng, *pitches_hz) * (
            1 + rng.uniform(-0.25, 0.25) * flow + 0.015 * random_curve(len(flow), 12, rng, rate)
        )
        tones += harmonic_tone(pitch_hz, rng.uniform(0.05, 0.5) ** np.arange(3), rng, rate)
    return unit_rms(tones) * (flow - rng.uniform(0.2, 0.6)).clip(0) * rng.uniform(1, 5)


def crackles(flow: Array, rng: np.random.Generator, rate: int, pitches_hz: tuple[float, float] = CRACKLE_HZ) -> Array:
    """Damped oscillations that widen as they decay: about 5 ms for two cycles if fine, 10 ms or more if coarse."""
    size = rate // 20
    sound = np.zeros(len(flow) + size)
    time_s, typical_hz = np.arange(size) / rate, log_uniform(rng, *pitches_hz)
    for start in rng.choice(len(flow), rng.integers(4, 16), p=flow / flow.sum()):
        turns = 3.5 * np.log1p(time_s * typical_hz * rng.uniform(0.8, 1.25) / 3)
        shape = np.sin(2 * np.pi * turns) * turns * np.exp(-1.6 * turns)
        sound[start : start + size] += shape / np.abs(shape).max() * rng.choice([-1, 1]) * log_uniform(rng, 2, 9)
    return sound[: len(flow)]


@dataclass(frozen=True)
class Breathing:
    """A few breaths of one subject at one site, made again whenever they are read."""

    seed: int
    subject: int
    site: str
    label: str
    lengths: tuple[int, ...]
    rate: int = RATE

    @property
    def frames(self) -> int:
        return sum(self.lengths)

    def mono(self, start_s: float = 0, end_s: float | None = None, rate: int = RATE) -> Array:
        lengths = [round(length * rate / self.rate) for length in self.lengths]
        body, rng = seeded(self.seed, self.subject, "body"), seeded(self.seed, self.subject, self.site)
        site = SITES[self.site]
        size, inhale = np.exp(body.normal(0, 0.12)), body.uniform(0.33, 0.42)
        floor = from_db(-log_uniform(body, *DEPTH_DB))
        hz = frequencies(frames := sum(lengths), rate)
        ripple_db = 2 * np.interp(np.log2(hz), np.arange(4, 11.5, 0.5), rng.standard_normal(15))
        gain = site.spectrum.gain(hz / size) * from_db(ripple_db)
        flows, extras = [], []
        for length in lengths:
            flow_in = _flow(length, 0.03, inhale, rng.uniform(0.8, 1.3))
            flow_out = _flow(length, inhale + 0.05, inhale * site.exhale_ratio, rng.uniform(0.5, 0.9))
            flows.append((flow_in + flow_out * from_db(site.exhale_db)) * from_db(rng.normal(0, 1.5)))
            extra = np.zeros(length)
            if "wheeze" in self.label:
                extra += _wheeze(flow_out if rng.random() < 0.75 else flow_in, rng, rate, site.wheeze_hz)
            if "crackle" in self.label:
                extra += crackles(flow_in, rng, rate, site.crackle_hz)
            extras.append(extra)
        flow = np.concatenate(flows) * from_db(1.2 * random_curve(frames, 10, rng, rate))
        breath = flow * shaped_noise(gain, frames, rng)
        # Between breaths the chest is not silent, and what remains is lower in pitch.
        rest = floor * shaped_noise(gain * lowpass_gain(hz, 250, 1), frames, rng)
        audio = LEVEL * from_db(body.normal(0, 4)) * (breath + rest + np.concatenate(extras))
        return audio[round(start_s * rate) : None if end_s is None else round(end_s * rate)]


def recordings(subjects: int, seed: int, *, fitted: bool = False) -> list[Recording]:
    """The simulated recordings of so many subjects, at the fitted sites or at the varied ones."""
    made = []
    for subject in range(subjects):
        rng = seeded(seed, subject, "timing")
        period_s = log_uniform(rng, *PERIOD_S)
        for site in FITTED_SITES if fitted else VARIED_SITES:
            # Lengths with small factors keep the FFTs quick.
            lengths = tuple(200 * round(period_s * RATE * rng.uniform(0.9, 1.1) / 200) for _ in range(CYCLES))
            label = "normal" if site in WITHOUT_FINDINGS else CONDITIONS[subject % len(CONDITIONS)]
            edges = (np.cumsum((0, *lengths)) / RATE).tolist()
            events = tuple(Event(edges[i], edges[i + 1], label) for i in range(CYCLES))
            name, source = f"synthetic{subject:03}", Breathing(seed, subject, site, label, lengths)
            made.append(Recording("synthetic", f"{name}_{site}", name, source, label, events))
    return made
