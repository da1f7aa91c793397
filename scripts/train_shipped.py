"""Train a shipped network, and install its weights and their ONNX graph in the package.

    LSNET_DATA=DIR python scripts/train_shipped.py default
    LSNET_DATA=DIR python scripts/train_shipped.py friction

The recipes are in conf/experiment. A run that was stopped goes on when the command is repeated.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

import safetensors

from lsnet.core.files import write_file
from lsnet.core.settings import WEIGHTS
from lsnet.denoisers.export import to_onnx
from lsnet.denoisers.model_file import load_model, save_model

STAGES = {"default": ("default_model", "default_finetune"), "friction": ("friction_model",)}


def install(trained: Path, name: str) -> None:
    """The graph is made from the weights as they are stored, in 16 bits, so that the two agree."""
    with safetensors.safe_open(trained, "pt") as file:
        provenance = json.loads(file.metadata()["provenance"])
    shipped = WEIGHTS / f"{name}.safetensors"
    save_model(load_model(trained), shipped, provenance | {"name": name}, half=True)
    write_file(shipped.with_suffix(".onnx"), to_onnx(load_model(shipped))[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("name", choices=STAGES)
    name = parser.parse_args().name
    trained = None
    for experiment in STAGES[name]:
        folder = Path("outputs") / f"shipped_{experiment}"
        options = [f"experiment={experiment}", f"model.init_from={trained or 'null'}", f"hydra.run.dir={folder}"]
        if code := subprocess.call([sys.executable, "-m", "lsnet", "train", "logger=csv", *options]):
            sys.exit(code)
        trained = folder / "model.safetensors"
    install(folder / "model.safetensors", name)


if __name__ == "__main__":
    main()
