"""Write what the pretrained denoisers have seen in training and validation, for the check for leaks.

    LSNET_DATA=DIR python scripts/list_pretrained_data.py

A model file of version 0.4 or earlier lists its training subjects at most. This reads the data of each model's
recipes, and of the models that those start from, so it needs all their corpora.
"""

import functools
import json
from collections import defaultdict

from train_shipped import STAGES

from lsnet.config.load import load
from lsnet.data.recordings import Recording
from lsnet.data.seen import PRETRAINED_FILE, Seen
from lsnet.denoisers.model_file import read_provenance
from lsnet.denoisers.registry import PRETRAINED, model_path
from lsnet.experiment.datasets import Datasets
from lsnet.utils.files import write_file
from lsnet.utils.seeding import digest

PARENTS = {"strong": "default", "default": "default_v2", "default_v2": "default_v1"}
Parts = dict[str, Seen]
"""By a name such as `clean/kauh` or `noise/esc10`."""


@functools.cache
def parts_of_recipe(experiment: str) -> Parts:
    """What one recipe trains and validates on."""
    config = load([f"experiment={experiment}", "++model.init_from=null"])
    if "synthetic_voices" in config.noise:  # nobody tests on those
        config.noise["synthetic_voices"] = False
    data = Datasets(config).training_data
    clean, noise = defaultdict[str, list[Recording]](list), defaultdict[str, list[Recording]](list)
    for split in ("train", "val"):
        for cycle in data.cycles[split]:
            clean[cycle.recording.corpus].append(cycle.recording)
        for recording in (one for source in data.noise.sources for one in source.recordings(split)):
            noise[recording.corpus].append(recording)
    parts = {f"clean/{corpus}": Seen.of(recordings) for corpus, recordings in clean.items()}
    return parts | {f"noise/{corpus}": Seen.of((), recordings) for corpus, recordings in noise.items()}


def recipes_of(model: str) -> list[str]:
    """The model's stages, after those of its ancestors."""
    return [*(recipes_of(PARENTS[model]) if model in PARENTS else ()), *STAGES[model]]


def main() -> None:
    parts, models = defaultdict[str, Seen](Seen), {}
    for model in PRETRAINED:
        recipes = [parts_of_recipe(experiment) for experiment in recipes_of(model)]
        for name, seen in (part for recipe in recipes for part in recipe.items()):
            parts[name] |= seen
        models[digest(read_provenance(model_path(model)))] = sorted(set().union(*recipes))
    table = {"models": models, "parts": {name: parts[name].shareable() for name in sorted(parts)}}
    write_file(PRETRAINED_FILE, json.dumps(table, indent=0) + "\n")


if __name__ == "__main__":
    main()
