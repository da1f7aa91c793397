"""Train a shipped network, and install its weights and their ONNX graph in the package.

    LSNET_DATA=DIR python scripts/train_shipped.py default
    LSNET_DATA=DIR python scripts/train_shipped.py friction

The recipe is conf/experiment/NAME_model.yaml. A run that was stopped goes on when the command is repeated.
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


def install(trained: Path, name: str) -> None:
    """The graph is made from the weights as they are stored, in 16 bits, so that the two agree."""
    with safetensors.safe_open(trained, "pt") as file:
        provenance = json.loads(file.metadata()["provenance"])
    shipped = WEIGHTS / f"{name}.safetensors"
    save_model(load_model(trained), shipped, provenance | {"name": name}, half=True)
    write_file(shipped.with_suffix(".onnx"), to_onnx(load_model(shipped))[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("name", choices=("default", "friction"))
    name = parser.parse_args().name
    folder = Path("outputs") / f"shipped_{name}"
    options = [f"experiment={name}_model", "logger=csv", f"hydra.run.dir={folder}"]
    if code := subprocess.call([sys.executable, "-m", "lsnet", "train", *options]):
        sys.exit(code)
    install(folder / "model.safetensors", name)


if __name__ == "__main__":
    main()
