"""What each step of a pipeline did to one recording."""

from collections import Counter
from collections.abc import Iterable

from lsnet.cleaning.pipeline import Pipeline, Step
from lsnet.cleaning.quality.removal import Removal, drop_db
from lsnet.cleaning.quality.signal_loss import SignalLoss
from lsnet.cleaning.quality.spans import Judge, Spans
from lsnet.cleaning.regions import Region
from lsnet.dsp.spool import drained
from lsnet.utils.constants import Array

NOTICEABLE_DB = 1.0


class PowerDrop:
    """A step's attenuation of the power. `Spans` feeds it."""

    def __init__(self) -> None:
        self._before = self._after = 0.0

    def judge(self, before: Array, after: Array, start_s: float, peak: float) -> None:
        self._before += peak**2 * len(before) * float(before.var())
        self._after += peak**2 * len(after) * float(after.var())

    @property
    def db(self) -> float:
        return drop_db(self._before, self._after)


class CleaningNotes:
    """A pipeline's observer. Each step is judged on what it was given, since a repair's changes are no loss."""

    def __init__(self, rate: int, pipeline: Pipeline) -> None:
        self._rate, self._is_guarded = rate, pipeline.model.restores_suspected
        self.repairs: list[Region] = []
        self.removal = Removal()
        self.drops = {"rumble": PowerDrop(), "heart": PowerDrop()}
        self._losses = SignalLoss()

    def watched(self, name: str, step: Step, blocks: Iterable[Array]) -> Iterable[Array]:
        judges: dict[str, list[Judge]] = {step: [drop] for step, drop in self.drops.items()}
        judges["model"] = [self.removal] if self._is_guarded else [self.removal, self._losses]
        output = Spans(self._rate, *judges[name]).watch(step, blocks) if name in judges else step(blocks)
        return output if name == "model" else drained(output)

    def suspected_losses(self) -> list[Region]:
        """Where the model removed what may be the patient's sound. The further steps leave such sound in place."""
        return self._losses.regions()

    def repair_counts(self) -> Counter[str]:
        return Counter(region.kind for region in self.repairs)

    def before_the_model(self) -> list[str]:
        """What the further steps did, in words."""
        words, counts = [], self.repair_counts()
        if stretches := counts["clipping"] + counts["friction"]:
            words.append(f"repaired {stretches} stretch(es)")
        if counts["clicks"]:
            words.append(f"removed {counts['clicks']} click(s)")
        for step, name in (("heart", "heartbeats"), ("rumble", "rumble")):
            if self.drops[step].db >= NOTICEABLE_DB:
                words.append(f"removed {name} ({self.drops[step].db:.1f} dB of the whole sound)")
        return words
