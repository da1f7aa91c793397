"""Clipping repair, then friction repair, over recordings of any length. It is a denoiser too, so it can be scored."""

import functools
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np

from lsnet.cleaning.regions import Region
from lsnet.cleaning.repair import clicks, clipping, friction
from lsnet.cleaning.repair import zhou as zhou_clipping
from lsnet.denoisers.base import Classical, peak_normalized
from lsnet.denoisers.onnx_model import pretrained
from lsnet.denoisers.registry import load
from lsnet.dsp.arrays import check_rate
from lsnet.dsp.chunks import process_in_chunks
from lsnet.dsp.resample import at_rate
from lsnet.dsp.silence import digital_silence, runs
from lsnet.utils.config import WEIGHTS
from lsnet.utils.constants import RATE, Array, Mask
from lsnet.utils.errors import LsnetError
from lsnet.utils.seeding import digest

KINDS = ("clicks", "clipping", "friction")
FADE_S = 0.005

FrictionMethod = Callable[[Array], tuple[Array, Mask]]


def _within_regions(method: FrictionMethod, signal: Array, rate: int) -> tuple[Array, Mask]:
    """Run `method` at the working rate, and fade its output in and out inside the regions that it finds."""
    seen: list[Mask] = []

    def process(working: Array) -> Array:
        repaired, found = method(working)
        seen.append(found)
        return repaired

    repaired = at_rate(process, signal, rate, RATE)
    # `at_rate` pads both ends alike, so the middles of the two signals are the same moment.
    places = (np.arange(len(signal)) - len(signal) / 2) * (RATE / rate) + len(seen[0]) / 2
    mask, result = seen[0].take(places.astype(int), mode="clip"), signal.copy()
    for start, end in runs(mask):
        steps = np.arange(1.0, end - start + 1) / (FADE_S * rate)
        weight = np.minimum(steps if start else np.inf, steps[::-1] if end < len(signal) else np.inf).clip(max=1)
        result[start:end] += weight * (repaired[start:end] - signal[start:end])
    return result, mask


class Repairer(Classical):
    """A denoiser that repairs clipping, and then friction. Clicks come before both, if they are wanted."""

    clicks: Literal["default", "none"] = "none"
    clipping: Literal["default", "zhou", "none"] = "default"
    friction: str = "default"
    """`default`, `zhou`, `none`, a detector's JSON file, or a model that was trained with `noise=friction`."""

    chunk_s: ClassVar[float] = 16

    def model_post_init(self, context: Any) -> None:
        self._friction  # noqa: B018 (a wrong name fails now)

    @functools.cached_property
    def _friction(self) -> tuple[FrictionMethod | None, str]:
        """The method, and a digest of its weights."""
        if self.friction == "none":
            return None, ""
        if self._uses_svm:
            from lsnet.cleaning.repair import friction_svm
            from lsnet.cleaning.repair import zhou as zhou_friction

            svm = friction_svm.load_svm(
                WEIGHTS / "friction_svm.json" if self.friction == "zhou" else Path(self.friction)
            )
            return functools.partial(zhou_friction.repair_friction, svm), digest(svm.model_dump())
        if self.friction != "default" and not Path(self.friction).exists():
            raise LsnetError(f"friction={self.friction!r}: should be default, zhou, none, or a file that exists")
        network = pretrained("friction") if self.friction == "default" else load(Path(self.friction))
        return functools.partial(friction.repair_friction, network), network.fingerprint()

    @property
    def restores_suspected(self) -> bool:
        return not self._uses_svm

    @property
    def _uses_svm(self) -> bool:
        return self.friction == "zhou" or self.friction.lower().endswith(".json")

    def fingerprint(self) -> str:
        return digest(super().fingerprint(), self._friction[1])

    def _repair(self, signal: Array, rate: int) -> tuple[Array, Mask, Mask, Mask]:
        clicked = clipped = rubbed = np.zeros(len(signal), bool)
        if self.clicks != "none":
            signal, clicked = clicks.repair_clicks(signal, rate)
        if self.clipping != "none":
            signal, clipped = (zhou_clipping if self.clipping == "zhou" else clipping).repair_clipping(signal, rate)
        if method := self._friction[0]:
            signal, rubbed = _within_regions(method, signal, rate)
        return signal, clicked, clipped, rubbed

    def process(self, signal: Array, sample_rate: int) -> Array:
        return self._repair(signal, sample_rate)[0]

    def _with_marks(self, chunk: Array, rate: int) -> Array:
        """The repaired channels, then a column for each kind that is not zero wherever any channel had it."""
        result = np.pad(chunk, ((0, 0), (0, len(KINDS))))

        def repair(sound: np.ndarray, signal: Array) -> Array:
            repaired, *masks = self._repair(signal, rate)
            result[sound, -len(KINDS) :] += np.transpose(masks)
            return repaired

        for index, channel in enumerate(chunk.T):
            sound = ~digital_silence(channel, rate)
            result[sound, index] = peak_normalized(functools.partial(repair, sound), channel[sound])
        return result

    def stream_regions(self, blocks: Iterable[Array], sample_rate: int, regions: list[Region]) -> Iterator[Array]:
        """Like `stream`. Once all blocks are taken, `regions` holds what was found, in order of time."""
        rate, position = check_rate(sample_rate), 0
        spans: dict[str, list[list[int]]] = {kind: [] for kind in KINDS}
        size, overlap = round(self.chunk_s * rate), round(self.overlap_s * rate)
        # The marks go through the cross-fade with the audio, so they cover each sample that either chunk changed.
        for block in process_in_chunks(lambda chunk: self._with_marks(chunk, rate), blocks, size, overlap):
            for of_kind, marks in zip(spans.values(), block[:, -len(KINDS) :].T, strict=True):
                for start, end in runs(marks != 0):
                    if not of_kind or of_kind[-1][1] < position + start:
                        of_kind.append([position + start, 0])
                    of_kind[-1][1] = position + end
            position += len(block)
            yield block[:, : -len(KINDS)]
        regions += sorted(
            Region(start / rate, end / rate, kind) for kind, of_kind in spans.items() for start, end in of_kind
        )
