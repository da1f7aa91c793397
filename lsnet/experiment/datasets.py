"""Which clean cycles and which noise a run uses."""

import functools
import logging
from pathlib import Path

import yaml

from lsnet.config.objects import NO_OBJECTS, Objects, noise_functions
from lsnet.config.schema import Config, Section
from lsnet.data.benchmark import all_subjects, without_test_subjects
from lsnet.data.noise.base import Noise
from lsnet.data.noise.building import build_noise
from lsnet.data.noise.function import FunctionNoise, Paired
from lsnet.data.recordings import Split
from lsnet.data.selection import Corpora, CyclesBySplit
from lsnet.data.splits import SPLITS
from lsnet.denoisers.model_file import read_provenance
from lsnet.denoisers.registry import model_path
from lsnet.experiment.components import optional
from lsnet.runs.record import Record
from lsnet.training.tasks.denoising import TrainingData
from lsnet.utils.conf_folders import options_of
from lsnet.utils.console import counted
from lsnet.utils.errors import LsnetError

log = logging.getLogger(__name__)

INHERITED = "inherited"
PAIRED = Noise(name="paired", sources=(Paired(),), snrs_db=(0,))
BY_SOURCE = ("shares", "shifts_db")


def _numbers(section: Section) -> Section:
    """What a model file keeps of its noise: neither code nor paths."""
    return {key: value for key, value in section.items() if key not in ("sources", "source", "root", "name")}


def _inherited(config: Config) -> Section:
    """The noise that the starting model was trained on. Its file gives only the name of one of lsnet's configs."""
    if not (start := config.model.get("init_from")):
        raise LsnetError(f"noise={INHERITED}: needs model.init_from")
    known = read_provenance(model_path(start))
    paths, name = options_of("noise"), str(known.get("noise"))
    spec = yaml.safe_load(paths[name].read_bytes()) if name in paths else {}
    if not spec.get("sources") or name == "folder":
        raise LsnetError(f"model.init_from={start}: was trained on {name!r}, which lsnet cannot make; set noise=")
    numbers = _numbers({"snrs_db": known.get("snrs_db"), **known.get("noise_settings", {})})
    for key in BY_SOURCE:  # an experiment may have given the model other sources than its config has
        if len(numbers.get(key) or ()) != len(spec.get(key) or spec["sources"]):
            numbers.pop(key, None)
    shares = {key: getattr(config.data, key) for key in ("split_seed", "val_share", "test_share") if key in spec}
    given = {key: value for key, value in config.noise.items() if value is not None and key != "name"}
    return spec | {key: numbers[key] for key in numbers if key in (*spec, "snrs_db")} | shares | given


def shared_with_noise(config: Config) -> Section:
    """The run's settings that every noise source is given."""
    shared = config.data.model_dump(include={"manifest", "test_subjects", "folds", "fold", "unprepared"})
    if config.benchmark:
        shared["test_subjects"] += all_subjects(config.benchmark)
    return shared | {"sample_rate": config.sample_rate}


class Datasets:
    """A run's corpora and noise. They are read only when asked for, which scoring on a benchmark never does."""

    def __init__(self, config: Config, objects: Objects = NO_OBJECTS) -> None:
        if "corpus" in objects and "custom" not in config.data.corpora:
            raise LsnetError(f"corpus: it would not be used with data={config.data.name}; leave data= out")
        self.config, self._noise_functions = config, noise_functions(objects)
        self._corpus = objects["corpus"] if "corpus" in objects else optional(config.data.reader, "data.reader")
        self.noise_section = config.noise
        """Once the data is read, it describes the noise in use: that of pairs, of a parent model or of functions."""

    @property
    def noise_option(self) -> str:
        """The name by which `test_noise` means the training noise."""
        chosen = None if self._noise_functions else self.config.choices.get("noise")
        return chosen or self.training_data.noise.name

    def _noise(self, *, paired: bool) -> tuple[Section, Noise]:
        section, functions = self.config.noise, self._noise_functions
        of_run = shared_with_noise(self.config)
        if functions:
            sources = [FunctionNoise(function=function, label=name, **of_run) for name, function in functions.items()]
            levels = {key: section[key] for key in ("snrs_db", "test_snrs_db") if section.get(key)}
            noise = Noise(name="+".join(functions), sources=tuple(sources), **{"snrs_db": (0, 5, 10, 15, 20)} | levels)
            return noise.model_dump(mode="json", exclude={"sources"}), noise
        if paired and (self.config.pairs_first or section["name"] == "paired"):
            return {"name": "paired"}, PAIRED
        if section["name"] == "paired":
            raise LsnetError("noise=paired: the data has no noisy recordings; use data=paired, or a table with `clean`")
        if paired:
            log.info("noise=%s is added to the clean recordings; the noisy ones are not used", section["name"])
        is_inherited = section["name"] == INHERITED
        noise = build_noise(section := _inherited(self.config) if is_inherited else section, **of_run)
        try:
            noise.prepare()
        except LsnetError as error:
            if not is_inherited:
                raise
            raise LsnetError(
                f"{self.config.model['init_from']} was trained on recorded noise, and would lose ground without it: "
                f"{error}. To train on simulated noise alone, set noise=clinic noise.recorded=false"
            ) from None
        return section, noise

    @functools.cached_property
    def _resumed(self) -> Record | None:
        """The record of the run that is resumed, if that lists its recordings."""
        record = Record.read(Path(self.config.resume).expanduser()) if self.config.resume else None
        return record if record and record.recordings else None

    @functools.cached_property
    def corpora(self) -> Corpora:
        return self.config.data.read(self._corpus, self._resumed.recordings if self._resumed else None)

    @property
    def was_read(self) -> bool:
        return "training_data" in vars(self)

    @property
    def splits_by_owners(self) -> list[Split]:
        """Which of the test and the validation subjects are, in every corpus, those whom its owners chose."""
        given: dict[str, set[Split | None]] = {corpus: set() for corpus in self.corpora.cycles}
        for cycles in self.corpora.cycles.values():
            for cycle in cycles:
                given[cycle.recording.corpus].add(cycle.recording.split)
        return [split for split in SPLITS[1:] if all(split in splits for splits in given.values())]

    @functools.cached_property
    def _cycles(self) -> CyclesBySplit:
        kept: dict[str, Split] = {}
        if self._resumed and self.config.data.split == "subject":
            kept = {subject: split for split in SPLITS for subject in self._resumed.splits.get(split, ())}
        cycles = self.config.data.divide(self.corpora, kept)
        if self.config.data.unprepared and not self.config.benchmark:
            return cycles
        return without_test_subjects(self.config.benchmark, cycles)

    @functools.cached_property
    def training_data(self) -> TrainingData:
        # The noise comes first where it can, since a mistake in it is found sooner than a corpus is read.
        may_be_paired = bool({"folder", "custom"} & set(self.config.data.corpora))
        paired = may_be_paired and any(cycle.recording.noisy for split in self._cycles.values() for cycle in split)
        config, (self.noise_section, noise) = self.config, self._noise(paired=paired)
        sizes = (
            f"{len(cycles)} {split} cycles of {counted(len({cycle.subject for cycle in cycles}), 'subject')}"
            for split, cycles in self._cycles.items()
        )
        mark = " (partly synthetic)" if len(config.data.corpora) > 1 else " (synthetic)"
        log.info("Data%s: %s", mark if config.data.synthetic else "", "; ".join(sizes))
        return TrainingData(config.data, self._cycles, noise, config.seed, _numbers(self.noise_section))
