"""`experiment=findings`: whether a classifier of crackles and wheezes does better or worse after each method."""

import functools
import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import torch
from torch import nn

from lsnet.config.objects import Objects
from lsnet.config.schema import Config
from lsnet.data.batches.events import LENGTH, NOISY_SHARE, DenoisedEvent, Events, framed
from lsnet.data.mixtures import Mixture
from lsnet.data.noise.base import Noise
from lsnet.data.recordings import Cycle, Split, whole_recordings
from lsnet.denoisers.base import Denoiser
from lsnet.evaluation.classification import AUGMENTED, RETRAINED, UNTREATED, class_of, measure
from lsnet.evaluation.protocol import Untouched
from lsnet.experiment.components import maker
from lsnet.runs.folder import Run
from lsnet.training.fit import Fitter
from lsnet.training.optim.config import GradientConfig
from lsnet.training.tasks.classifier import FindingsSettings, FindingsTask, require_all_classes
from lsnet.training.tasks.denoising import TrainingData
from lsnet.utils.config import validated
from lsnet.utils.console import track
from lsnet.utils.constants import RATE, Array
from lsnet.utils.errors import LsnetError
from lsnet.utils.instantiate import qualified_name
from lsnet.utils.seeding import SHORT_DIGEST, digest, seeded
from lsnet.utils.threads import one_thread_each, thread_map

log = logging.getLogger(__name__)

OWN_CLASSIFIER = "lsnet.networks.classifiers.EventClassifier"
EVENTS_AT_ONCE = 128
TRAINING_SPLITS: tuple[Split, ...] = ("train", "val")


def _after(keys: Mapping[str, str], table: pd.DataFrame) -> pd.DataFrame:
    """The table with constant columns in front."""
    return table.assign(**keys)[[*keys, *table]]


def _cut_events(mixtures: Sequence[Mixture], denoiser: Denoiser | None, title: str) -> list[Array]:
    """The events of whole recordings, after the denoiser if there is one."""

    def events_of(mixture: Mixture) -> list[Array]:
        audio, first = mixture.render()[1], mixture.cycle.start
        audio = denoiser(audio, RATE) if denoiser else audio
        return [audio[start - first : end - first].copy() for start, end in mixture.cycle.marks or ()]

    with one_thread_each():
        cut = thread_map(events_of, mixtures, safe=denoiser is None or denoiser.builtin)
        return [event for some in track(cut, title, len(mixtures)) for event in some]


class ClassifierStudy:
    """Recordings are denoised whole, as a user's would be, and their events are then cut out and classified."""

    def __init__(self, config: Config, objects: Objects, training_data: TrainingData, fitter: Fitter) -> None:
        if training_data.noise.paired:
            raise LsnetError("findings: needs noise that is added")
        self._settings = validated(FindingsSettings, config.findings or {}, "findings")
        self._objects, self._data, self._fitter = objects, training_data, fitter
        section = self._settings.classifier
        if section.get("_target_") == OWN_CLASSIFIER:  # it has as many outputs as there are classes
            section = {"classes": len(self._settings.classes), **section}
        self._make_classifier = maker(objects.get("classifier"), section, "findings.classifier", in_place=False)
        self._classifiers: list[nn.Module] = []
        self._untreated: dict[str, Array] = {}
        self._events: list[Cycle] = []
        self._mixtures: dict[str, list[Mixture]] = {}
        levels_db = training_data.noise.snrs_db
        for split in self._settings.sides:
            clips, events = self._recordings(split)
            self._events += events
            for source in (Untouched(), *training_data.noise.sources):
                self._mixtures.setdefault(source.name, []).extend(
                    Mixture(clip, source, levels_db[i % len(levels_db)], split, config.test_seed)
                    for i, clip in enumerate(clips)
                )
        self._classes = np.array([class_of(event.label, self._settings.classes) for event in self._events])
        self._check_labels()
        self._check_classifier()

    def _recordings(self, split: Split) -> tuple[list[Cycle], list[Cycle]]:
        """A split's whole recordings, and their events that have a class, in the order in which they are cut."""
        classes = self._settings.classes
        events = [cycle for cycle in self._data.cycles[split] if class_of(cycle.label, classes) is not None]
        clips, by_place = whole_recordings(events), {(one.recording, one.start, one.end): one for one in events}
        return clips, [by_place[clip.recording, start, end] for clip in clips for start, end in clip.marks or ()]

    def _check_labels(self) -> None:
        classes, cycles = self._settings.classes, self._data.cycles
        tested = [cycle for split in self._settings.sides for cycle in cycles[split]]
        trained = cycles["train"] if self._settings.epochs else []
        require_all_classes(tested, classes, "tested")
        if self._settings.epochs:
            require_all_classes(trained, classes, "training")
        if others := {cycle.label for cycle in (*trained, *tested) if class_of(cycle.label, classes) is None}:
            log.warning("findings: cycles labelled %s are of no class, and are left out", ", ".join(sorted(others)))

    def _check_classifier(self) -> None:
        is_own = "classifier" not in self._objects and OWN_CLASSIFIER in self._settings.classifier.values()
        if is_own and not self._settings.epochs:
            raise LsnetError("findings.epochs=0: needs your trained classifier, since lsnet's has random weights")
        with torch.no_grad():
            shape = tuple(self._new_classifier().eval()(torch.randn(2, LENGTH)).shape)
        if shape != (2, count := len(self._settings.classes)):
            raise LsnetError(
                f"findings.classifier: must map (batch, samples) to (batch, {count}), with a logit for each of "
                f"findings.classes, but gave {shape} for two"
            )

    def _new_classifier(self) -> nn.Module:
        made = self._make_classifier() if self._make_classifier else None
        if not isinstance(made, nn.Module):
            raise LsnetError(f"findings.classifier: {qualified_name(made)} is not an nn.Module")
        return made.cpu()

    def _trained(
        self, folder: Path, tag: str, epochs: int, events: Mapping[Split, Events], noise: Noise | None = None
    ) -> list[nn.Module]:
        """A classifier for each seed. `tag` tells their checkpoints from those of the other classifiers."""
        settings, networks = self._settings, []
        rates: dict[str, Any] = {"lr": settings.lr, "weight_decay": settings.weight_decay}
        adam = functools.partial(torch.optim.AdamW, **rates)
        optimizer_config = GradientConfig(
            name="adam", epochs=epochs, patience=None, batch_size=1, clip_norm=5, optimizer=adam, **rates
        )
        trainer_config = self._fitter.trainer_config.model_copy(
            update={"devices": 1, "num_nodes": 1, "max_epochs": epochs}
        )
        for index in range(settings.seeds):
            torch.manual_seed(seed := self._data.seed + index)
            task = FindingsTask(f"classifier{index}{tag}", self._new_classifier(), settings, events, noise, seed)
            fitter = replace(
                self._fitter,
                optimizer_config=optimizer_config,
                trainer_config=trainer_config,
                seed=seed,
                new_callbacks=list,
            )
            fitter.fit(task, folder)
            networks.append(task.network)
        return networks

    def _denoised_events(self, split: Split, denoiser: Denoiser) -> list[DenoisedEvent]:
        """A split's events after the denoiser: noisy copies, and as large a share without noise as `AUGMENTED` has."""
        (clips, events), copies = self._recordings(split), self._settings.denoised_copies
        rng = seeded(self._data.seed, "denoised", split)

        def denoised(mixtures: list[Mixture]) -> list[DenoisedEvent]:
            cut = _cut_events(mixtures, denoiser, f"Denoising the {split} recordings")
            return [DenoisedEvent(event.label, audio.astype("f4")) for event, audio in zip(events, cut, strict=True)]

        found = denoised([Mixture(clip, Untouched(), 0, split, 0) for clip in clips])
        found *= max(1, round(copies * (1 - NOISY_SHARE) / NOISY_SHARE))
        for _ in range(copies):
            seed = int(rng.integers(2**32))
            found += denoised([Mixture(clip, *self._data.noise.draw(rng), split, seed) for clip in clips])
        return found

    def _trained_after(self, folder: Path, denoiser: Denoiser) -> list[nn.Module]:
        """Classifiers that are trained on the denoiser's outputs, as in Tzeng et al. (2025)."""
        events = {split: self._denoised_events(split, denoiser) for split in TRAINING_SPLITS}
        tag = digest(*(event.samples for event in events["train"][-EVENTS_AT_ONCE:]))[:SHORT_DIGEST]
        return self._trained(folder, f"_denoised_{tag}", self._settings.noise_epochs, events)

    def _classified(self, classifiers: list[nn.Module], denoiser: Denoiser | None = None) -> dict[str, Array]:
        """For each noise, (seeds, events, classes) of probabilities."""
        probabilities = {}
        for noise, mixtures in self._mixtures.items():
            events = [framed(event) for event in _cut_events(mixtures, denoiser, f"Findings, {noise}")]
            batches = torch.from_numpy(np.array(events)).split(EVENTS_AT_ONCE)
            with torch.no_grad():
                logits = [torch.cat([classifier.eval()(batch) for batch in batches]) for classifier in classifiers]
            probabilities[noise] = torch.stack(logits).float().softmax(dim=2).numpy()
            if not np.isfinite(probabilities[noise]).all():
                raise LsnetError(f"findings.classifier: gave a logit that is not finite, with the noise {noise}")
        return probabilities

    def _predictions(self, probabilities: Array, seed: int | None) -> pd.DataFrame:
        """One classifier's row for each event."""
        names = np.array(self._settings.classes)
        table = pd.DataFrame([{"clip": one.name, "subject": one.subject, "label": one.label} for one in self._events])
        table.insert(0, "seed", seed)
        table["class"], table["predicted"] = names[self._classes], names[probabilities.argmax(axis=1)]
        return table.join(pd.DataFrame(probabilities, columns=[f"p_{name}" for name in names]))

    def _add(self, run: Run, method: str, by_noise: Mapping[str, Array]) -> None:
        subjects, measures, predictions = [event.subject for event in self._events], [], []
        for noise, by_seed in by_noise.items():
            keys = {"method": method, "noise": noise}
            table = measure(by_seed, self._untreated[noise], self._classes, subjects, self._settings.classes)
            measures.append(_after(keys, table).assign(events=len(subjects), subjects=len(set(subjects))))
            for index, probabilities in enumerate(by_seed):
                seed = self._data.seed + index if self._settings.epochs else None
                predictions.append(_after(keys, self._predictions(probabilities, seed)))
        run.findings = pd.concat([run.findings, *measures], ignore_index=True)
        run.predictions = pd.concat([run.predictions, *predictions], ignore_index=True)

    def _add_baselines(self, run: Run) -> None:
        settings, cycles = self._settings, self._data.cycles
        if settings.epochs:
            self._classifiers = self._trained(run.folder, "", settings.epochs, cycles)
        else:
            self._classifiers = [self._new_classifier()]
        self._untreated = self._classified(self._classifiers)
        self._add(run, UNTREATED, self._untreated)
        if settings.epochs:
            with_noise = self._trained(run.folder, "_noise", settings.noise_epochs, cycles, self._data.noise)
            self._add(run, AUGMENTED, self._classified(with_noise))

    def score(self, run: Run, method: str, denoiser: Denoiser, *, is_own: bool) -> None:
        """Add the method's rows to `run`, after the baselines'. The run's own methods also get a classifier each."""
        if run.findings is None:
            self._add_baselines(run)
        self._add(run, method, self._classified(self._classifiers, denoiser))
        is_own = is_own or method in self._objects.get("methods", {})
        if is_own and self._settings.epochs and self._settings.denoised_copies:
            self._add(run, method + RETRAINED, self._classified(self._trained_after(run.folder, denoiser), denoiser))
