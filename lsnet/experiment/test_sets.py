"""`test_data` and `test_noise`: the corpora and the noises that a run scores its methods on, and never trains on."""

import logging
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

from lsnet.config.schema import Section
from lsnet.data.mixtures import Mixture, all_mixtures
from lsnet.data.noise.base import Corruption, Noise
from lsnet.data.noise.building import build_noise
from lsnet.data.recordings import Cycle
from lsnet.data.seen import Seen
from lsnet.data.selection import Corpora, Data
from lsnet.data.splits import SPLITS
from lsnet.denoisers.model_file import trained_noises
from lsnet.experiment.components import optional
from lsnet.experiment.datasets import PAIRED, Datasets, shared_with_noise
from lsnet.utils.config import validated
from lsnet.utils.errors import LsnetError, prefixed

log = logging.getLogger(__name__)


@dataclass
class HeldOutCorpus:
    """One entry of `test_data`."""

    name: str
    data: Data
    corpora: Corpora
    clips: list[Cycle]

    @property
    def is_paired(self) -> bool:
        return all(clip.recording.noisy for clip in self.clips)


def _with_own_subjects(corpus: HeldOutCorpus) -> HeldOutCorpus:
    """Subjects get a prefix, since two corpora may both have a subject 1. In a public corpus, it is the corpus."""

    def renamed(clip: Cycle) -> Cycle:
        source = clip.recording.corpus
        prefix = corpus.name if source in ("folder", "custom", "synthetic") else source
        return replace(clip, subject=f"{prefix}/{clip.subject.removeprefix(f'{source}/')}")

    return replace(corpus, clips=list(map(renamed, corpus.clips)))


def _identity(source: Corruption) -> str:
    return f"{type(source).__name__} {source.model_dump()}"


class HeldOutSets:
    """Every combination of a run's test corpora and test noises. Either defaults to the one that is trained on."""

    def __init__(self, datasets: Datasets) -> None:
        self._datasets, self._training = datasets, datasets.training_data
        config = datasets.config
        self._own_data = config.choices.get("data", config.data.name)
        self._own_noise, self.metric = datasets.noise_option, config.metric
        self.settings: dict[str, Section] = {}
        """The section of each entry that is not the run's own, under a key such as `test_data.kauh`."""
        self.corpora = [self._corpus(name) for name in config.test_data or [self._own_data]]
        if len(self.corpora) > 1:
            self.corpora = list(map(_with_own_subjects, self.corpora))
        self.noises = {name: self._noise(name) for name in config.test_noise or [self._own_noise]}
        self.mixtures = self._combinations()

    def _corpus(self, name: str) -> HeldOutCorpus:
        config = self._datasets.config
        if name == self._own_data:
            return HeldOutCorpus(
                name, config.data, self._datasets.corpora, config.data.clips(self._training.cycles["test"])
            )
        with prefixed(f"test_data={name}"):
            data = validated(Data, config.test_data_configs[name] | {"sample_rate": config.sample_rate}, "data")
            corpora = data.read(optional(data.reader, "data.reader"))
            clips = data.clips(data.divide(corpora)["test"])
        log.info("Test data %s: %d clips of %d subjects", name, len(clips), len({clip.subject for clip in clips}))
        self.settings[f"test_data.{name}"] = data.model_dump(mode="json")
        return HeldOutCorpus(name, data, corpora, clips)

    def _noise(self, name: str) -> Noise:
        config = self._datasets.config
        if name == self._own_noise:
            return self._training.noise
        if name == PAIRED.name:
            return PAIRED
        with prefixed(f"test_noise={name}"):
            section = config.test_noise_configs[name]
            (noise := build_noise(section, **shared_with_noise(config))).prepare()
        self.settings[f"test_noise.{name}"] = section
        return noise

    def _noise_labels(self) -> dict[str, str]:
        """By its identity, each source's name in the results. Different sources of one name are told apart."""
        labels = {_identity(source): source.name for source in self._training.noise.sources}
        others = {
            _identity(source): (source.name, name if len(noise.sources) == 1 else f"{name}/{source.name}")
            for name, noise in self.noises.items()
            for source in noise.sources
            if _identity(source) not in labels
        }
        counts = Counter([*labels.values(), *(short for short, _ in others.values())])
        for identity, (short, long) in others.items():
            label = short if counts[short] == 1 else long
            labels[identity] = f"{label} (test)" if label in labels.values() else label
        return labels

    def _noises_for(self, corpus: HeldOutCorpus) -> list[Noise]:
        if corpus.is_paired and corpus.name != self._own_data and not self._datasets.config.test_noise:
            return [PAIRED]
        noises = [noise for noise in self.noises.values() if corpus.is_paired or not noise.paired]
        if not noises:
            raise LsnetError(f"test_data={corpus.name}: has no noisy recordings; name a noise to add in test_noise")
        return noises

    def _combinations(self) -> list[Mixture]:
        if PAIRED in self.noises.values() and not any(corpus.is_paired for corpus in self.corpora):
            raise LsnetError("test_noise=paired: no test corpus has noisy recordings; name a noise to add")
        labels, mixtures = self._noise_labels(), dict[Any, Mixture]()
        for corpus in self.corpora:
            for noise in self._noises_for(corpus):
                names = {id(source): labels.get(_identity(source), source.name) for source in noise.sources}
                for mixture in all_mixtures(corpus.clips, noise, "test", self._datasets.config.test_seed):
                    named = replace(mixture, test_corpus=corpus.name, test_noise=names[id(mixture.source)])
                    # Two entries of test_noise may share a source, which then counts once.
                    mixtures.setdefault((corpus.name, id(mixture.cycle), named.noise_name, mixture.snr_db), named)
        return list(mixtures.values())

    def unseen_by(self, seen: Seen, provenance: dict[str, Any]) -> dict[str, list[str]]:
        """The corpora and the noises of which a model has seen nothing, as far as that is known."""
        unseen = {}
        if seen:
            unseen["corpus"] = [one.name for one in self.corpora if not any(map(seen.holds, one.corpora.recordings))]
        if (names := trained_noises(provenance)) is not None:
            sources = {mixture.noise_name: mixture.source for mixture in self.mixtures}
            unseen["noise"] = [
                name
                for name, source in sources.items()
                if name not in names
                and not any(seen.holds(one, as_noise=True) for split in SPLITS for one in source.recordings(split))
            ]
        return unseen
