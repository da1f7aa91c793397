"""A recording's score and its unusable regions, from a network and from rules for clipping and dropouts."""

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_closing, binary_opening, uniform_filter1d
from scipy.special import expit

from lsnet.cleaning.quality.problems import Evidence, Problem, evidence_of, keep_loudest, problems_in
from lsnet.cleaning.quality.removal import VOICES, Removal
from lsnet.cleaning.regions import Region
from lsnet.cleaning.repair.clipping import find_bounds
from lsnet.denoisers.onnx_model import OnnxModel, pretrained, pretrained_onnx, read_onnx
from lsnet.dsp.arrays import check_rate
from lsnet.dsp.chunks import overlapping
from lsnet.dsp.periodicity import WINDOW, recurrence
from lsnet.dsp.resample import resample
from lsnet.dsp.silence import digital_silence, runs
from lsnet.utils.constants import QUALITY_HEADS, QUALITY_HOP, RATE, Array, Mask
from lsnet.utils.errors import LsnetError
from lsnet.utils.threads import thread_map

PERIODICITY = 0.24
RECURRING_SHARE = 0.4
REASONS = ("dropout", "clipping", "voice or cry", "handling noise", "no breath")
"""Where several apply to a moment, it is given the first."""
FRAME_S = QUALITY_HOP / RATE
CHUNK_S = 320 * FRAME_S
"""About as long as the examples that the network was trained on."""
SHORTEST_S = 1.0
"""Less sound than this holds no whole breath."""
USABLE_SCORE = 0.5
CERTAINLY_USABLE = 0.9
"""From this probability on, the score is 1. A higher one indicates louder adventitious sounds, not a better file."""
SMOOTHING_FRAMES = {"voice or cry": 5, "handling noise": 3, "no breath": 31}
BRIDGED_FRAMES = 7
CLIPPED_SHARE = 0.02
SILENT_CHUNK = 10 ** (-45 / 20)
"""A chunk whose range is under this share of another's usual level holds nothing but dither or a codec's silence."""


def removed_voices(working: Array, frames: int) -> Mask:
    """For each frame of audio at 4 kHz, whether `default` takes a passing sound with a pitch from it."""
    removal, found = Removal(), np.zeros(frames, bool)
    removal.judge(working, pretrained("default")(working, RATE), 0, 1)
    for start_s, end_s, kind in removal.passing_noises():
        if kind == VOICES:
            found[round(start_s * RATE / QUALITY_HOP) : round(end_s * RATE / QUALITY_HOP)] = True
    return found


def recurs_with_breath(working: Array, marked: Mask) -> Mask:
    """The stretches of `marked` frames whose sound recurs with each breath, as crackles do."""
    recurs = np.zeros(len(marked), bool)
    # All salient sound counts as removed, since a network may flag the crackles of only some breaths.
    strength, heard_db = recurrence(working, np.zeros(len(working)))
    heard, recurring = heard_db.sum(axis=1), (heard_db * (strength > PERIODICITY)).sum(axis=1)
    for start, end in runs(marked):
        frames = slice(start * QUALITY_HOP // WINDOW, end * QUALITY_HOP // WINDOW + 1)
        recurs[start:end] = recurring[frames].sum() > RECURRING_SHARE * heard[frames].sum()
    return recurs


@dataclass(frozen=True)
class Quality:
    """What `lsnet.check` returns.

    Attributes:
        score: From 0 to 1; higher is better.
        usable: Whether the score is 0.5 or more.
        usable_s: The seconds outside the regions. 0 if the recording is not usable as a whole.
        duration_s: The length of the recording.
        regions: The segments that are not usable, each with its reason as `kind`.
        problems: What `lsnet denoise` can correct, each with its `kind`, and the flag for it as `advice`.

    Examples:
        >>> quality = lsnet.check(np.zeros(20000), 4000)
        >>> quality.usable, quality.duration_s
        (False, 5.0)
    """

    score: float
    usable: bool
    usable_s: float
    duration_s: float
    regions: list[Region]
    problems: list[Problem] = field(default_factory=list)


def load_quality_estimator(model: str | os.PathLike[str] | None) -> OnnxModel:
    """The network of `lsnet check`: the pretrained one, or that of a run."""
    if model is None:
        return pretrained_onnx("check")
    path = Path(model, "model.onnx") if os.path.isdir(model) else Path(model)
    try:
        graph = read_onnx(path)
        if tuple(graph.facts("quality").get("heads", ())) != QUALITY_HEADS:
            raise LsnetError("not a model that experiment=check_model wrote")
    except (OSError, ValueError) as error:
        raise LsnetError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    return graph


def _by_frame(mask: np.ndarray, rate: int, frames: int) -> Array:
    """The share of each frame's samples that `mask` has."""
    if not mask.any():
        return np.zeros(frames)
    edges = np.minimum(np.round(np.arange(frames + 1) * FRAME_S * rate).astype(int), len(mask))
    return np.diff(np.r_[0, np.cumsum(mask)][edges]) / np.diff(edges).clip(1)


def _judge(graph: OnnxModel, signal: Array, rate: int, diagnose: bool) -> tuple[Array, np.ndarray, Evidence | None]:
    """For each frame of one channel of one chunk: the probability that it is usable, and its reason or -1."""
    frames = max(1, round(len(signal) / rate / FRAME_S))
    silent = digital_silence(signal, rate) | (np.ptp(signal) == 0)
    flags = {reason: np.zeros(frames, bool) for reason in REASONS}
    flags["dropout"] = _by_frame(silent, rate, frames) > 0.25
    sound, usable, heard = signal[~silent], np.zeros(frames), ~flags["dropout"]
    evidence = None
    if len(sound) < SHORTEST_S * rate:
        flags["no breath"] = heard
    else:
        sound = (sound - sound.mean()) / np.ptp(sound)
        lower, upper = find_bounds(signal[~silent])
        clipped = np.zeros(len(signal), bool)
        clipped[~silent] = lower < upper
        flags["clipping"] = _by_frame(clipped, rate, frames) > CLIPPED_SHARE
        working = resample(sound, rate, RATE)
        logits = graph(working[None, : len(working) // QUALITY_HOP * QUALITY_HOP].astype(np.float32))[0]
        places = ((np.cumsum(heard) - 0.5) * len(logits) / max(heard.sum(), 1)).astype(int).clip(0, len(logits) - 1)
        for reason, size in SMOOTHING_FRAMES.items():
            found = uniform_filter1d(logits[:, QUALITY_HEADS.index(reason)], size) > 0
            if found.any():
                found |= binary_closing(found, np.ones(BRIDGED_FRAMES))
                flags[reason] = binary_opening(found, np.ones(2))[places]
        flags["voice or cry"] |= removed_voices(working, len(logits))[places]
        if flags["handling noise"].any():
            marked = np.zeros(len(logits), bool)
            marked[places[flags["handling noise"] & heard]] = True
            flags["handling noise"] &= ~recurs_with_breath(working, marked)[places]
        if diagnose:
            evidence = evidence_of(signal[~silent], rate, working * np.ptp(signal[~silent]), int(clipped.sum()))
        usable = expit(logits[:, QUALITY_HEADS.index("usable")].mean()) * heard * ~flags["clipping"]
    marks = np.array(list(flags.values()))
    return usable, np.where(marks.any(axis=0), marks.argmax(axis=0), -1).astype(np.int8), evidence


def _quality(usable: Array, reasons: np.ndarray, duration_s: float) -> Quality:
    """Silence before and after the sound is padding: it holds no breath, and does not lower the score."""
    sound = np.flatnonzero(reasons != REASONS.index("dropout"))
    first, last = (sound[0], sound[-1] + 1) if len(sound) else (0, 0)
    reasons[:first] = reasons[last:] = REASONS.index("no breath")
    score = round(min(1.0, float(usable[first:last].mean()) / CERTAINLY_USABLE), 3) if len(sound) else 0.0
    if score > USABLE_SCORE:  # voices lower the score of a usable recording, but the verdict is the network's
        voices = np.mean(reasons[first:last] == REASONS.index("voice or cry"))
        score = round(USABLE_SCORE + (score - USABLE_SCORE) * (1 - float(voices)), 3)
    regions = sorted(
        Region(round(start * FRAME_S, 3), duration_s if end == len(reasons) else round(end * FRAME_S, 3), reason)
        for index, reason in enumerate(REASONS)
        for start, end in runs(reasons == index)
    )
    free_s = max(0.0, duration_s - sum(end_s - start_s for start_s, end_s, _ in regions))
    return Quality(score, score >= USABLE_SCORE, round(free_s, 3) * (score >= USABLE_SCORE), duration_s, regions)


class _Chunk(NamedTuple):
    """The judgement of one channel of one chunk."""

    usable: Array
    reasons: np.ndarray
    span: float
    usual: float
    """The range of its samples, and that of its middle half."""
    evidence: Evidence | None


def _joined(chunks: Sequence[_Chunk], duration_s: float) -> Quality:
    loudest = max(chunk.usual for chunk in chunks)
    for chunk in chunks:
        if chunk.span < SILENT_CHUNK * loudest:
            chunk.usable[:], chunk.reasons[:] = 0, REASONS.index("dropout")
    usable, reasons = np.concatenate([c.usable for c in chunks]), np.concatenate([c.reasons for c in chunks])
    quality = _quality(usable, reasons, duration_s)
    evidence = [chunk.evidence for chunk in chunks if chunk.evidence and chunk.span >= SILENT_CHUNK * loudest]
    has_voices = any(region.kind == "voice or cry" for region in quality.regions)
    return replace(quality, problems=problems_in(evidence, has_voices=has_voices))


def assess(graph: OnnxModel, blocks: Iterable[Array], sample_rate: int, *, diagnose: bool = True) -> Quality:
    """Judge a recording by its best channel. Without `diagnose`, no problems are sought, which is faster."""
    rate = check_rate(sample_rate)

    def judge_channel(signal: Array) -> _Chunk:
        usable, reasons, evidence = _judge(graph, signal, rate, diagnose)
        usual = np.ptp(np.percentile(signal[:: max(1, rate // 100)], (25, 75)))
        return _Chunk(usable.astype(np.float32), reasons, float(np.ptp(signal)), float(usual), evidence)

    def judge(item: tuple[Array, bool]) -> tuple[int, list[_Chunk]]:
        return len(item[0]), [judge_channel(channel) for channel in item[0].T]

    chunks, loudest = [], defaultdict[int, list[Evidence]](list)
    for length, judged in thread_map(judge, overlapping(blocks, round(CHUNK_S * rate), 0)):
        chunks.append((length, judged))
        for channel_index, chunk in enumerate(judged):
            if chunk.evidence:
                loudest[channel_index].append(chunk.evidence)
                keep_loudest(loudest[channel_index])
    duration_s = sum(length for length, _ in chunks) / rate
    found = [_joined(channel, duration_s) for channel in zip(*(judged for _, judged in chunks), strict=True)]
    return max(found, key=lambda quality: quality.score, default=Quality(0.0, False, 0.0, 0.0, []))
