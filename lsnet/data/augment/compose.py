"""The `model.mixing` settings, and the ordered list of augmentations that they stand for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import ConfigDict, Field

from lsnet.data.augment import noise_like_findings, transforms
from lsnet.data.augment.transforms import Example
from lsnet.data.recordings import Split
from lsnet.utils.config import Settings
from lsnet.utils.errors import LsnetError, nearest
from lsnet.utils.instantiate import build

Chance = Annotated[float, Field(ge=0, le=1)]
Augmentation = Callable[[Example, np.random.Generator], object]
USUAL_BACKGROUND_DB = 11


class CustomAugmentation(Settings):
    """`_target_` names `function(example, rng)` or a class of such, and the other keys are its arguments."""

    model_config = ConfigDict(extra="allow")

    p: Chance = 1
    before: str | None = None
    """The augmentation that it goes in front of, or `noise`. By default it comes last."""


class Mixing(Settings):
    """How examples are made. Each `Chance` is the share of examples that get the augmentation."""

    steps_per_epoch: int = Field(ge=1)
    val_steps: int = Field(ge=1)
    batch_s: float = Field(gt=0, le=3600)
    durations_s: tuple[Annotated[float, Field(ge=0.3, le=10)], ...] = Field(min_length=1)
    snr_jitter_db: float = Field(ge=0)
    ceiling_db: float = Field(gt=0)
    marked_only: bool = False
    """Compute the SNR and the loss only within annotated breaths, since the sound between them may be noise."""
    abnormal_weight: float = Field(1, gt=0)
    """How much more often an abnormal breath is drawn, for an example that gets no noise."""
    peak: bool = False
    """Scale each example to a peak from 0.5 to 1, as a network's input is when it denoises."""
    background_db: float | None = Field(0, ge=0, le=40)
    """Above 0, targets lose their steady tones, and up to this much of their background, which the inputs keep.

    None is `USUAL_BACKGROUND_DB` for a network with a background gain, and 0 for any other.
    """
    low_background_db: float | None = Field(None, ge=0, le=40)
    """The targets' largest attenuation under 110 Hz, where a child's breath hardly exceeds the background."""
    spare_breath: bool = False
    """While air flows, they lose nothing under about 400 Hz, so that a faint breath stays whole."""
    clean: Chance
    speed: Chance
    response: Chance
    harsh: Chance = 0
    voiced: Chance = 0
    wheezing: Chance = 0
    speaking: Chance = 0
    tracheal: Chance = 0
    mouth: Chance = 0
    whistling: Chance = 0
    faint: Chance = 0
    crackling: Chance = 0
    fast_breath: Chance = 0
    dense_crackles: Chance = 0
    faint_crackles: Chance = 0
    faint_wheezes: Chance = 0
    long_wheezes: Chance = 0
    layered: Chance = 0
    hiss: Chance = 0
    level: Chance
    other_background: Chance = 0
    bursts: Chance = 0
    recoloured: Chance = 0
    rumble: Chance
    own_beats: Chance = 0
    narrowband: Chance
    jump: Chance = 0
    quantised: Chance = 0
    resampled: Chance = 0
    treatments: dict[str, CustomAugmentation | None] = Field(default_factory=dict)
    """The user's, in order."""


@dataclass(frozen=True)
class Step:
    """An augmentation in the chain, with its probability `p`."""

    name: str
    augmentation: Augmentation | None = None
    """None for one that draws on the data, and is handed to `steps_of`."""
    p: float = 0
    validated: bool = True
    """Whether validation examples get it too."""
    clean_only: bool = False
    """It changes the clean signal alone, which would part it from a noisy one that was recorded with it."""
    needs_noise: bool = False
    unless: str | None = None
    """An augmentation that rules this one out."""
    always_draws: bool = False
    """Others draw no random number while they are off, so adding one leaves stored runs' batches as they are."""


NOISE = Step("noise")
ORDER = (
    Step("harsh", transforms.HarshBreath(), validated=False, clean_only=True),
    Step("voiced", transforms.AddChestVoice(), validated=False, clean_only=True),
    Step("wheezing", transforms.AddLoudWheezes(), validated=False, clean_only=True),
    Step("speaking", validated=False, clean_only=True),
    Step("whistling", transforms.AddHighWheezes(), validated=False, clean_only=True),
    Step("faint", transforms.AddFaintHighWheezes(), validated=False, clean_only=True),
    Step("crackling", transforms.AddLoudCrackles(), validated=False, clean_only=True),
    Step("tracheal", transforms.AddTrachealBreath(), validated=False, clean_only=True),
    Step("mouth", transforms.MouthBreath(), clean_only=True),
    Step("fast_breath", noise_like_findings.AddFastBreath(), clean_only=True),
    Step("dense_crackles", noise_like_findings.AddDenseCrackles(), clean_only=True),
    Step("faint_crackles", noise_like_findings.AddFaintCrackles(), clean_only=True),
    Step("faint_wheezes", noise_like_findings.AddFaintWheezes(), clean_only=True),
    Step("long_wheezes", noise_like_findings.AddLongWheezes(), clean_only=True),
    Step("layered", validated=False, clean_only=True),
    Step("hiss", transforms.AddHiss(), clean_only=True),
    Step("response", transforms.RandomEQ(), validated=False, clean_only=True, always_draws=True),
    Step("level", transforms.GainDrift(), validated=False, clean_only=True, always_draws=True),
    Step("other_background", clean_only=True),
    NOISE,
    Step("bursts", transforms.IntermittentNoise(), needs_noise=True),
    Step("recoloured", transforms.SharedRandomEQ(), validated=False),
    Step("rumble", transforms.AddRumble(), always_draws=True),
    Step("own_beats", transforms.HeartbeatsAsNoise()),
    Step("narrowband", transforms.LowPass(), validated=False, unless="rumble", always_draws=True),
    Step("jump", transforms.GainStep()),
    Step("quantised", transforms.Quantise()),
    Step("resampled", transforms.ResamplerRollOff()),
)


@dataclass(frozen=True)
class _Checked:
    """A user's augmentation."""

    augmentation: Augmentation
    option: str

    def __call__(self, example: Example, rng: np.random.Generator) -> None:
        shape = example.clean.shape
        if self.augmentation(example, rng) is not None:
            raise LsnetError(f"{self.option}: must set example.clean or example.noise, and return nothing")
        if any(np.shape(part) != shape or not np.isfinite(part).all() for part in (example.clean, example.noise)):
            raise LsnetError(f"{self.option}: must leave {shape[0]} finite samples in example.clean and example.noise")


def _with_added(steps: list[Step], added: Mapping[str, CustomAugmentation | None]) -> list[Step]:
    for name, entry in added.items():
        if entry is None:
            continue
        option, names = f"model.mixing.treatments.{name}", [step.name for step in steps]
        if name in names:
            raise LsnetError(f"{option}: lsnet has a treatment of that name; choose another")
        if entry.before is not None and entry.before not in names:
            raise LsnetError(f"{option}.before={entry.before}: no such treatment{nearest(entry.before, names)}")
        step = Step(name, _Checked(build(entry.model_extra or {}, option), option), entry.p, validated=False)
        steps.insert(names.index(entry.before) if entry.before else len(steps), step)
    return steps


def steps_of(
    mixing: Mixing, from_data: Mapping[str, Augmentation], split: Split, *, paired: bool
) -> tuple[list[Step], list[Step]]:
    """The augmentations before noise is added, and those after."""
    steps = []
    for step in ORDER:
        if step is not NOISE:
            step = replace(step, augmentation=step.augmentation or from_data[step.name], p=getattr(mixing, step.name))
        steps.append(step)
    steps = _with_added(steps, mixing.treatments)
    middle = steps.index(NOISE)
    for index, step in enumerate(steps):
        if (split != "train" and not step.validated) or (paired and step.clean_only):
            steps[index] = replace(step, p=0)
    return steps[:middle], steps[middle + 1 :]


def apply(steps: Sequence[Step], example: Example, rng: np.random.Generator, *, noisy: bool) -> None:
    """Apply each step to `example` with its probability. `noisy` says whether noise was added."""
    applied = set()
    for step in steps:
        if (step.needs_noise and not noisy) or step.unless in applied:
            continue
        if (step.p > 0 or step.always_draws) and rng.random() < step.p:
            assert step.augmentation is not None
            step.augmentation(example, rng)
            applied.add(step.name)
