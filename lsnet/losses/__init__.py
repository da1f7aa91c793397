"""lsnet's own terms of a loss. Each is called as `term(estimate, clean, noisy)`."""

from lsnet.losses.terms import (
    BreathAttenuation,
    FaintCrackleAttenuation,
    Harm,
    MagnitudeError,
    MusicalNoise,
    NegativeBandGain,
    NegativeGain,
    PauseResidual,
    PeakAttenuation,
    SalientAttenuation,
)

__all__ = [
    "BreathAttenuation",
    "FaintCrackleAttenuation",
    "Harm",
    "MagnitudeError",
    "MusicalNoise",
    "NegativeBandGain",
    "NegativeGain",
    "PauseResidual",
    "PeakAttenuation",
    "SalientAttenuation",
]
