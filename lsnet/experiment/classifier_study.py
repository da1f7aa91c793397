"""`experiment=findings`: whether a classifier of crackles and wheezes does better or worse after each method."""

import functools
import logging
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import torch
from torch import nn

from lsnet.data.batches.events import LENGTH, framed
from lsnet.data.mixtures import Mixture
from lsnet.data.recordings import Cycle, whole_recordings
from lsnet.denoisers.base import Denoiser
from lsnet.evaluation.classification import AUGMENTED, CLASSES, UNTREATED, class_of, measure
from lsnet.evaluation.protocol import Untouched
from lsnet.evaluation.run_folder import Run
from lsnet.experiment.components import Components
from lsnet.training.optim.config import GradientConfig
from lsnet.training.tasks.classifier import FindingsSettings, FindingsTask, require_all_classes
from lsnet.training.tasks.denoising import TrainingData
from lsnet.training.trainer import Trainer
from lsnet.utils.config import validated
from lsnet.utils.console import track
from lsnet.utils.constants import RATE, Array
from lsnet.utils.errors import LsnetError
from lsnet.utils.instantiate import qualified_name
from lsnet.utils.threads import one_thread_each, thread_map

log = logging.getLogger(__name__)

EVENTS_AT_ONCE = 128


class ClassifierStudy:
    """Recordings are denoised whole, as a user's would be, and their events are then cut out and classified."""

    def __init__(self, components: Components, training_data: TrainingData, trainer: Trainer) -> None:
        if training_data.noise.paired:
            raise LsnetError("findings: needs noise that is added")
        self._settings = validated(FindingsSettings, components.config.findings or {}, "findings")
        self._components, self._material, self._trainer = components, training_data, trainer
        self._classifiers: list[nn.Module] = []
        self._untreated: dict[str, Array] = {}
        self._events: list[Cycle] = []
        self._mixtures: dict[str, list[Mixture]] = {}
        for split in self._settings.sides:
            events = [cycle for cycle in training_data.cycles[split] if class_of(cycle.label) is not None]
            clips, levels_db = whole_recordings(events), training_data.noise.snrs_db
            by_place = {(event.recording, event.start, event.end): event for event in events}
            self._events += [by_place[clip.recording, start, end] for clip in clips for start, end in clip.marks or ()]
            for source in (Untouched(), *training_data.noise.sources):
                self._mixtures.setdefault(source.name, []).extend(
                    Mixture(clip, source, levels_db[i % len(levels_db)], split, components.config.test_seed)
                    for i, clip in enumerate(clips)
                )
        self._classes = np.array([class_of(event.label) for event in self._events])
        if others := {cycle.label for cycle in training_data.cycles["train"] if class_of(cycle.label) is None}:
            log.warning("findings: cycles labelled %s are of no class, and are left out", ", ".join(sorted(others)))
        require_all_classes(training_data.cycles["train"])
        require_all_classes(self._events)
        with torch.no_grad():
            shape = tuple(self._new_classifier().eval()(torch.randn(2, LENGTH)).shape)
        if shape != (2, len(CLASSES)):
            raise LsnetError(f"findings.classifier: must map (batch, samples) to (batch, 3), but gave {shape} for two")

    def _new_classifier(self) -> nn.Module:
        made = self._components.new_classifier() if self._components.new_classifier else None
        if not isinstance(made, nn.Module):
            raise LsnetError(f"findings.classifier: {qualified_name(made)} is not an nn.Module")
        return made

    def _trained(self, folder: Path, *, with_noise: bool) -> list[nn.Module]:
        """A classifier for each seed."""
        settings, training_data, networks = self._settings, self._material, []
        epochs = settings.noise_epochs if with_noise else settings.epochs
        rates: dict[str, Any] = {"lr": settings.lr, "weight_decay": settings.weight_decay}
        adam = functools.partial(torch.optim.AdamW, **rates)
        optimizer_config = GradientConfig(
            name="adam", epochs=epochs, patience=None, batch_size=1, clip_norm=5, optimizer=adam, **rates
        )
        trainer_config = self._trainer.trainer_config.model_copy(
            update={"devices": 1, "num_nodes": 1, "max_epochs": epochs}
        )
        for index in range(settings.seeds):
            torch.manual_seed(seed := training_data.seed + index)
            name, noise = (
                (f"classifier{index}_noise", training_data.noise) if with_noise else (f"classifier{index}", None)
            )
            task = FindingsTask(name, self._new_classifier(), settings, training_data.cycles, noise, seed)
            trainer = replace(
                self._trainer,
                optimizer_config=optimizer_config,
                trainer_config=trainer_config,
                seed=seed,
                new_callbacks=list,
            )
            trainer.fit(task, folder)
            networks.append(task.network)
        return networks

    def _classified(self, classifiers: list[nn.Module], noise: str, denoiser: Denoiser | None = None) -> Array:
        """(seeds, events, classes) of probabilities."""

        def events_of(mixture: Mixture) -> list[Array]:
            audio, first = mixture.render()[1], mixture.cycle.start
            audio = denoiser(audio, RATE) if denoiser else audio
            return [framed(audio[start - first : end - first]) for start, end in mixture.cycle.marks or ()]

        with one_thread_each():
            cut = thread_map(events_of, self._mixtures[noise], safe=denoiser is None or denoiser.builtin)
            events = [event for some in track(cut, f"Findings, {noise}", len(self._mixtures[noise])) for event in some]
        batches = torch.from_numpy(np.array(events)).split(EVENTS_AT_ONCE)
        with torch.no_grad():
            logits = [torch.cat([classifier(batch) for batch in batches]) for classifier in classifiers]
        return torch.stack(logits).softmax(dim=2).numpy()

    def _rows(self, method: str, classified: Callable[[str], Array]) -> pd.DataFrame:
        subjects = [event.subject for event in self._events]
        tables = [
            measure(classified(noise), untreated, self._classes, subjects).assign(method=method, noise=noise)
            for noise, untreated in self._untreated.items()
        ]
        table = pd.concat(tables, ignore_index=True).assign(events=len(subjects), subjects=len(set(subjects)))
        return table[["method", "noise", "measure", "value", "low", "high", "events", "subjects"]]

    def score(self, run: Run, method: str, denoiser: Denoiser) -> None:
        """Add the method's rows to `run`, after those of no denoising and of the baseline that needs none."""
        if run.findings is None:
            self._classifiers = self._trained(run.folder, with_noise=False)
            self._untreated = {noise: self._classified(self._classifiers, noise) for noise in self._mixtures}
            hardened = functools.partial(self._classified, self._trained(run.folder, with_noise=True))
            rivals = self._rows(UNTREATED, self._untreated.__getitem__), self._rows(AUGMENTED, hardened)
            run.findings = pd.concat(rivals)
        rows = self._rows(method, lambda noise: self._classified(self._classifiers, noise, denoiser))
        run.findings = pd.concat([run.findings, rows], ignore_index=True)
