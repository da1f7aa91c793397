"""Train a pretrained model's network, and install its weights and their ONNX graph in the package.

    LSNET_DATA=DIR python scripts/train_shipped.py default

Each is an `experiment=` in conf/recipes/experiment, or several in a row. A run that was stopped
resumes when the command is repeated. `--short` takes a few steps, to show that the recipe runs. Further arguments are
Hydra's overrides. They apply to every stage, except `model.init_from`, which starts the first.
"""

import argparse
import sys
from pathlib import Path

from lsnet.cli.main import main as lsnet_command
from lsnet.denoisers.export.to_onnx import to_onnx
from lsnet.denoisers.model_file import load_model, save_model
from lsnet.denoisers.registry import model_path
from lsnet.denoisers.torch_model import interpolated
from lsnet.runs.folder import read_run
from lsnet.utils.config import WEIGHTS, key_of
from lsnet.utils.files import write_file

STAGES = {
    "default": (
        "shipped_default",
        "shipped_default_finetune",
        "shipped_default_low_band",
        "shipped_default_pauses",
        "shipped_default_crackles",
    ),
    "strong": ("recipe_strong",),
    "live": ("shipped_live", "shipped_live_finetune", "shipped_live_careful", "shipped_live_ward"),
    "check": ("shipped_check",),
    "lung": ("shipped_lung", "shipped_lung_finetune"),
    "friction": ("friction_model", "friction_finetune", "friction_breaths"),
    "default_v1": ("default_model", "default_finetune"),
    "default_v2": ("shipped_default_v2",),
}
SHARE_OF_LAST_STAGE = {"lung": 0.3, "friction": 0.55, "strong": 0.7}
"""How much of the last stage's change in the weights is kept.
With all of it, `lung` and `strong` take the breath on CirCor, and `friction` misses smooth rubbing."""
FROZEN = ("default_v1", "default_v2")
"""They never change, so a new training of them is not installed."""
SHORT = [
    *("optimizer.epochs=1", "+trainer.limit_train_batches=2", "+trainer.limit_val_batches=1"),
    *("data.subjects=4", "data.max_val_clips=4", "data.max_test_clips=2", "val_mixtures=2"),
    *("trainer.precision=32-true", "report=false", "data.manifest=null"),
]


def install(trained: Path, name: str, target: Path = WEIGHTS) -> None:
    """The graph is made from the weights as they are stored, in 16 bits, so that the two agree."""
    if name == "check":
        write_file(target / "check.onnx", (trained / "model.onnx").read_bytes())
        return
    model, pretrained = load_model(trained / "model.safetensors"), target / f"{name}.safetensors"
    if name in SHARE_OF_LAST_STAGE:
        start = model_path(read_run(trained).config["model"]["init_from"])
        model = interpolated(load_model(start), model, SHARE_OF_LAST_STAGE[name])
    model.provenance |= {"name": name}
    save_model(model, pretrained, half=True)
    write_file(pretrained.with_suffix(".onnx"), to_onnx(load_model(pretrained))[0])


def commands(name: str, parent: Path, overrides: list[str], *, short: bool) -> dict[Path, list[str]]:
    """The arguments of `lsnet train` for each stage of a model, by the stage's folder."""
    start = [override for override in overrides if key_of(override) == "model.init_from"]
    shared = [*(SHORT if short else ()), *(override for override in overrides if override not in start)]
    stages = {}
    for experiment in STAGES[name]:
        folder = parent / (f"short_{experiment}" if short else experiment)
        stages[folder] = [f"experiment={experiment}", "logger=csv", f"hydra.run.dir={folder}", *start, *shared]
        start = [f"model.init_from={folder / 'model.safetensors'}"]
    return stages


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("name", choices=STAGES)
    parser.add_argument("--short", action="store_true", help="a few steps, installed beside the runs")
    parser.add_argument("--folder", type=Path, default=Path("outputs"), help="for the runs; by default outputs")
    options, overrides = parser.parse_known_args()
    stages = commands(options.name, options.folder, overrides, short=options.short)
    for arguments in stages.values():
        sys.argv[1:] = ["train", *arguments]
        lsnet_command()
    target = options.folder if options.short or options.name in FROZEN else WEIGHTS
    install(list(stages)[-1], options.name, target)


if __name__ == "__main__":
    main()
