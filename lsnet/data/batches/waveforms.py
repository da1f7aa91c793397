"""Examples for waveform networks, made on the fly: a crop, its augmentations, and fresh noise."""

from collections import defaultdict
from functools import partial

import numpy as np
from cachetools import cached
from scipy.ndimage import uniform_filter1d

from lsnet.data.augment.compose import Augmentation, Mixing, apply, steps_of
from lsnet.data.augment.transforms import AddRecording, AddSyllables, Example, SwapBackground
from lsnet.data.augment.variation import SETTLING, at_speed, source_length
from lsnet.data.batches.base import Batch
from lsnet.data.labels import is_abnormal
from lsnet.data.noise.ambient import Ambient
from lsnet.data.noise.base import Noise
from lsnet.data.noise.stethoscope import Ward
from lsnet.data.recordings import PAGE_S, PAGES, PAGES_LOCK, Cycle, Page, Recording, Split, read_page
from lsnet.dsp.background import suppressed
from lsnet.dsp.shaping import rms
from lsnet.dsp.tones import notched
from lsnet.utils.constants import Array, Mask
from lsnet.utils.seeding import log_uniform, seeded

SMOOTHING_S = 0.1
SPEEDS = (0.7, 1.7)


@cached(PAGES, lock=PAGES_LOCK)
def _cleaned_page(
    recording: Recording, index: int, depth_db: float, low_depth_db: float | None, spare_breath: bool
) -> Page:
    page, rate = read_page(recording, index), recording.sample_rate
    without_tones = notched(page.clean, rate).astype(np.float32)
    target = suppressed(without_tones, rate, depth_db, low_depth_db, spare_breath=spare_breath).astype(np.float32)
    return Page(page.first, target, target + (page.raw - page.clean), without_tones)


def cleaned_page(cycle: Cycle, depth_db: float, low_depth_db: float | None, spare_breath: bool) -> Page:
    """The cycle's page, where `clean` is the target and `noisy` has the background again. Neither has the tones."""
    return _cleaned_page(cycle.recording, cycle.start // (PAGE_S * cycle.rate), depth_db, low_depth_db, spare_breath)


def background_dominates(target: Array, background: Array, rate: int) -> Mask:
    """The samples at which the background is louder than the target, above the heart's band."""
    lead = np.diff(background, prepend=background[0]) ** 2 - np.diff(target, prepend=target[0]) ** 2
    return uniform_filter1d(lead, round(SMOOTHING_S * rate)) > 0


class MixedBatches:
    """Batches of (noisy, clean, error floor, scored samples). Each is a function of the seed and its step alone."""

    made_afresh = True

    def __init__(
        self,
        cycles: list[Cycle],
        chances: Array,
        noise: Noise,
        mixing: Mixing,
        split: Split,
        seed: int,
        length_multiple: int = 1,
    ) -> None:
        self._cycles, self._noise, self._split, self._seed = cycles, noise, split, seed
        self._multiple, self._rate = length_multiple, cycles[0].rate
        self._cache_mb = PAGES.megabytes
        self._bounds = np.cumsum(chances)[:-1]
        favoured = chances * [mixing.abnormal_weight if is_abnormal(cycle.label) else 1 for cycle in cycles]
        self._favoured_bounds = np.cumsum(favoured / favoured.sum())[:-1]
        self._marked: dict[Recording, list[Cycle]] = defaultdict(list)
        for cycle in cycles:
            self._marked[cycle.recording].append(cycle)
        self.per_epoch = mixing.steps_per_epoch if split == "train" else mixing.val_steps
        self._mixing, self._speed_chance = mixing, mixing.speed if split == "train" and not noise.paired else 0
        textures = [
            partial(source.sample, split=split) for source in noise.sources if isinstance(source, Ward | Ambient)
        ]
        from_data: dict[str, Augmentation] = {
            "speaking": AddSyllables(textures),
            "layered": AddRecording(self._any_crop),
            "other_background": SwapBackground(self._any_crop),
        }
        self._background_db = 0 if noise.paired else mixing.background_db or 0
        self._before_noise, self._after_noise = steps_of(mixing, from_data, split, paired=noise.paired)

    def __getitem__(self, step: int) -> Batch:
        PAGES.megabytes = self._cache_mb  # a spawned worker starts with the default
        rng = seeded(self._seed, self._split, step)
        duration_s = rng.choice(self._mixing.durations_s)
        count = max(1, round(self._mixing.batch_s / duration_s))
        length = -(-round(duration_s * self._rate) // self._multiple) * self._multiple
        examples = [self._example(length, rng) for _ in range(count)]
        return tuple(np.array(column, np.float32) for column in zip(*examples, strict=True))

    def _crop(self, length: int, bounds: Array, rng: np.random.Generator) -> Example:
        """A stretch within or around a cycle, perhaps at another speed, with a level of about 1."""
        speed = log_uniform(rng, *SPEEDS) if rng.random() < self._speed_chance else 1
        cycle, needed = self._cycles[np.searchsorted(bounds, rng.random())], source_length(length, speed)
        if self._background_db:
            page = cleaned_page(cycle, self._background_db, self._mixing.low_background_db, self._mixing.spare_breath)
        else:
            page = cycle.page()
        low, high = sorted((cycle.start, cycle.end - needed))
        start = int(np.clip(rng.integers(low, high + 1) - page.first, 0, max(0, len(page.clean) - needed)))
        clean, raw = (audio[start : start + needed].astype(np.float64) for audio in (page.clean, page.raw))
        clean, rumble = (np.pad(audio, (0, needed - len(clean)), mode="reflect") for audio in (clean, raw - clean))
        scale = rng.choice([-1, 1]) / (rms(clean) or 1)
        places = page.first + start + (np.arange(length) + SETTLING * (speed != 1)) * speed
        real_rumble = rumble * scale if speed == 1 and rumble.any() else None
        scored = self._scored(cycle.recording, places)
        example = Example(at_speed(clean * scale, speed, length), np.zeros(length), scored, real_rumble, self._rate)
        if page.noisy is not None and (self._noise.paired or self._background_db):
            noisy = page.noisy[start : start + needed]
            difference = scale * (np.pad(noisy, (0, needed - len(noisy)), mode="reflect") - clean)
            if self._noise.paired:
                example.noise = difference
            else:
                example.background = at_speed(difference, speed, length)
        return example

    def _scored(self, recording: Recording, places: Array) -> Mask:
        scored = np.zeros(len(places), bool)
        for cycle in self._marked[recording] if self._mixing.marked_only else ():
            scored[slice(*np.searchsorted(places, (cycle.start, cycle.end)))] = True
        return scored if scored.any() else ~scored

    def _any_crop(self, length: int, rng: np.random.Generator) -> Example:
        return self._crop(length, self._bounds, rng)

    def _add_noise(self, example: Example, rng: np.random.Generator) -> float:
        source, snr_db = self._noise.draw(rng)
        snr_db += rng.uniform(-1, 1) * self._mixing.snr_jitter_db
        if self._noise.paired:
            return 0
        if example.scored.all():
            noisy = source.corrupt(example.clean, snr_db, rng, self._split)
        else:
            noisy = source.corrupt_around(example.clean, example.scored, snr_db, rng, self._split)
        example.noise = noisy - example.clean
        return snr_db

    def _example(self, length: int, rng: np.random.Generator) -> tuple[Array, Array, float, Mask]:
        mixing = self._mixing
        # Where abnormal breaths are favoured, it has to be known before the crop whether noise will be added.
        favouring = mixing.abnormal_weight != 1
        untouched = favouring and rng.random() < mixing.clean
        example = self._crop(length, self._favoured_bounds if untouched else self._bounds, rng)
        in_background = np.zeros(length, bool)
        if isinstance(example.background, np.ndarray):
            in_background = background_dominates(example.clean, example.background, self._rate)
        apply(self._before_noise, example, rng, noisy=False)

        power, ceiling_db = example.level**2, mixing.ceiling_db
        if not favouring:
            untouched = rng.random() < mixing.clean
        if untouched:
            example.noise = np.zeros(length)
        else:
            ceiling_db = max(ceiling_db, self._add_noise(example, rng))
        example.noise = example.noise + example.background

        apply(self._after_noise, example, rng, noisy=not untouched)
        noisy = example.clean + example.noise
        gain = 2.0 ** -np.frexp(np.abs(noisy).max())[1] if mixing.peak else 1
        floor = gain**2 * (power + 1e-6) * 10 ** (-ceiling_db / 10)
        return gain * noisy, gain * example.clean, floor, example.scored | in_background
