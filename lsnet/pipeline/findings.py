"""`experiment=findings`: whether a classifier of crackles and wheezes does better or worse after each method."""

import copy
import functools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
import torch
from pydantic import Field
from torch import nn

from lsnet.core.console import track
from lsnet.core.constants import RATE, Array
from lsnet.core.errors import LsnetError
from lsnet.core.settings import Settings, check
from lsnet.core.targets import build, qualified_name
from lsnet.core.threads import one_thread_each, thread_map
from lsnet.data.events import LENGTH, EventBatches, framed
from lsnet.data.mixtures import Mixture
from lsnet.data.recordings import Cycle, whole_recordings
from lsnet.denoisers.base import Denoiser
from lsnet.evaluation.findings import AUGMENTED, CLASSES, UNTREATED, class_of, measure
from lsnet.evaluation.protocol import Untouched
from lsnet.pipeline.parts import Parts
from lsnet.runs.record import Run
from lsnet.training.data_module import BatchModule
from lsnet.training.fit import fit
from lsnet.training.hardware import trainer_arguments
from lsnet.training.judging_losses import CrossEntropy
from lsnet.training.module import DenoiserModule

EVENTS_AT_ONCE = 128


class Findings(Settings):
    classifier: dict[str, Any]
    seeds: int = Field(ge=1)
    steps: int = Field(ge=1)
    batch_size: int = Field(ge=1)
    lr: float = Field(gt=0)
    weight_decay: float = Field(ge=0)
    sides: tuple[Literal["val", "test"], ...] = Field(min_length=1)


class Study:
    """Recordings are denoised whole, as a user's would be, and their events are then cut out and classified."""

    def __init__(self, parts: Parts, settings: Findings, folder: Path) -> None:
        self._parts, self._settings, self._folder = parts, settings, folder
        self._by_class = [[c for c in parts.cycles["train"] if class_of(c.label) == i] for i in range(len(CLASSES))]
        self._events: list[Cycle] = []
        self._mixtures: dict[str, list[Mixture]] = {}
        for side in settings.sides:
            events = [cycle for cycle in parts.cycles[side] if class_of(cycle.label) is not None]
            clips, levels_db = whole_recordings(events), parts.noise.snrs_db
            by_place = {(event.recording, event.start, event.end): event for event in events}
            self._events += [by_place[clip.recording, start, end] for clip in clips for start, end in clip.marks or ()]
            for source in (Untouched(), *parts.noise.sources):
                self._mixtures.setdefault(source.name, []).extend(
                    Mixture(clip, source, levels_db[i % len(levels_db)], side, parts.config.seed)
                    for i, clip in enumerate(clips)
                )
        self._classes = np.array([class_of(event.label) for event in self._events])
        for index, name in enumerate(CLASSES):
            if not self._by_class[index] or index not in self._classes:
                raise LsnetError(
                    f"findings: the data needs events labelled {name} among its training and its unseen subjects"
                )
        with torch.no_grad():
            shape = tuple(self._new_classifier().eval()(torch.randn(2, LENGTH)).shape)
        if shape != (2, len(CLASSES)):
            raise LsnetError(f"findings.classifier: must map (batch, samples) to (batch, 3), but gave {shape} for two")

    def _new_classifier(self) -> nn.Module:
        own = self._parts.classifier
        if own is None:
            made = build(self._settings.classifier, "findings.classifier", call=True)
        else:
            made = copy.deepcopy(own) if isinstance(own, nn.Module) else own()
        if not isinstance(made, nn.Module):
            raise LsnetError(f"findings.classifier: {qualified_name(made)} is not an nn.Module")
        return made

    def _trained(self, seed: int, *, augmented: bool) -> nn.Module:
        config, settings, name = self._parts.config, self._settings, f"classifier{seed}{'_noise' * augmented}"
        torch.manual_seed(seed := config.seed + seed)
        noise = self._parts.noise if augmented else None
        batches = EventBatches(self._by_class, noise, settings.batch_size, settings.steps, seed)
        optimizer = functools.partial(torch.optim.AdamW, lr=settings.lr, weight_decay=settings.weight_decay)
        module = DenoiserModule(self._new_classifier(), CrossEntropy(), optimizer)
        hardware = config.trainer.model_copy(update={"devices": 1, "num_nodes": 1, "max_epochs": 1})
        arguments = trainer_arguments(hardware, relaunchable=False) | {"limit_val_batches": 0, "gradient_clip_val": 5}
        fit(
            module,
            BatchModule(batches, batches),
            arguments,
            self._folder / f"checkpoints/{name}.ckpt",
            title=name,
            seed=seed,
        )
        return module.network

    @functools.cached_property
    def _classifiers(self) -> list[nn.Module]:
        return [self._trained(seed, augmented=False) for seed in range(self._settings.seeds)]

    def _classified(self, classifiers: list[nn.Module], noise: str, denoiser: Denoiser | None = None) -> Array:
        """(seeds, events, classes) of probabilities."""

        def events_of(mixture: Mixture) -> list[Array]:
            audio, first = mixture.render()[1], mixture.cycle.start
            audio = denoiser(audio, RATE) if denoiser else audio
            return [framed(audio[start - first : end - first]) for start, end in mixture.cycle.marks or ()]

        with one_thread_each():
            cut = thread_map(events_of, self._mixtures[noise], safe=denoiser is None or denoiser.ours)
            events = [event for own in track(cut, f"Findings, {noise}", len(self._mixtures[noise])) for event in own]
        batches = torch.from_numpy(np.array(events)).split(EVENTS_AT_ONCE)
        with torch.no_grad():
            return np.array(
                [torch.cat([own(batch) for batch in batches]).softmax(dim=1).numpy() for own in classifiers]
            )

    @functools.cached_property
    def _untreated(self) -> dict[str, Array]:
        return {noise: self._classified(self._classifiers, noise) for noise in self._mixtures}

    def _rows(self, method: str, classified: Callable[[str], Array]) -> pd.DataFrame:
        subjects = [event.subject for event in self._events]
        tables = [
            measure(classified(noise), untreated, self._classes, subjects).assign(method=method, noise=noise)
            for noise, untreated in self._untreated.items()
        ]
        table = pd.concat(tables, ignore_index=True).assign(events=len(subjects), subjects=len(set(subjects)))
        return table[["method", "noise", "measure", "value", "low", "high", "events", "subjects"]]

    def score(self, run: Run, method: str, denoisers: Mapping[float | None, Denoiser]) -> None:
        """Add the method's rows to `run`, after those of no denoising and of the rival that needs none."""
        if run.findings is None:
            hardened = [self._trained(seed, augmented=True) for seed in range(self._settings.seeds)]
            untreated = self._rows(UNTREATED, self._untreated.__getitem__)
            run.findings = pd.concat([untreated, self._rows(AUGMENTED, functools.partial(self._classified, hardened))])
        own = self._rows(method, lambda noise: self._classified(self._classifiers, noise, denoisers[None]))
        run.findings = pd.concat([run.findings, own], ignore_index=True)


def study_of(parts: Parts, folder: Path) -> Study | None:
    config = parts.config
    if config.findings is None:
        if parts.classifier is not None:
            raise LsnetError("classifier: it is used by experiment=findings alone")
        return None
    if (parts.learner and config.regime.name == "individual") or parts.noise.paired:
        raise LsnetError("findings: needs regime=combined, and noise that is added")
    return Study(parts, check(Findings, config.findings, "findings"), folder)
