"""`model.safetensors`: weights, and plain JSON that says which of lsnet's own networks they belong to."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import safetensors
import safetensors.torch
import torch

from lsnet import __version__
from lsnet.core.constants import MAX_MODEL_BYTES
from lsnet.core.errors import LsnetError
from lsnet.core.files import write_file
from lsnet.core.seeding import digest
from lsnet.core.settings import check
from lsnet.denoisers.learned import Architecture, Learned

FORMAT_VERSION = 1


def _checksum(weights: Mapping[str, torch.Tensor]) -> str:
    return digest(*(weights[name].float().numpy() for name in sorted(weights)))


def save_model(model: Learned, path: Path, provenance: Mapping[str, Any], *, half: bool = False) -> None:
    """`half` stores the weights in 16 bits; they are always used in 32."""
    dtype = torch.float16 if half else torch.float32
    weights = {name: tensor.to("cpu", dtype).contiguous() for name, tensor in model.network.state_dict().items()}
    metadata = {
        "format": "lsnet",
        "format_version": str(FORMAT_VERSION),
        "lsnet_version": __version__,
        "architecture": model.architecture.model_dump_json(),
        "provenance": json.dumps(provenance),
        "checksum": _checksum(weights),
    }
    write_file(path, safetensors.torch.save(weights, metadata))


def load_model(path: Path) -> Learned:
    try:
        return _load(path)
    except LsnetError as error:
        raise LsnetError(f"{path}: {error}") from None
    except (safetensors.SafetensorError, OSError, ValueError, TypeError, KeyError, RecursionError) as error:
        raise LsnetError(f"{path}: damaged, or not an lsnet model file ({error})") from None


def _load(path: Path) -> Learned:
    if path.stat().st_size > MAX_MODEL_BYTES:
        raise LsnetError(f"larger than the limit of {MAX_MODEL_BYTES >> 20} MiB for model files")
    with safetensors.safe_open(path, "pt") as file:
        metadata = file.metadata() or {}
        if metadata.get("format") != "lsnet":
            raise LsnetError("a safetensors file, but not an lsnet model")
        if (version := int(metadata["format_version"])) != FORMAT_VERSION:
            cure = "made by a newer lsnet; upgrade to open it" if version > FORMAT_VERSION else "damaged"
            raise LsnetError(f"format version {version}, where this lsnet reads up to {FORMAT_VERSION}: {cure}")
        weights = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118 (not a dict)
    architecture = check(Architecture, json.loads(metadata["architecture"]), "architecture")
    # On the meta device first, so that a small file cannot ask for a huge network.
    with torch.device("meta"):
        expected = architecture.build().network.state_dict()
    if {name: w.shape for name, w in weights.items()} != {name: w.shape for name, w in expected.items()}:
        raise LsnetError("damaged: the weights do not fit the network that it describes")
    usable = all(w.dtype in (torch.float16, torch.float32) and w.isfinite().all() for w in weights.values())
    if not usable or metadata["checksum"] != _checksum(weights):
        raise LsnetError("damaged: the weights are not those that were saved")
    with torch.random.fork_rng(devices=[]):  # fresh weights draw on the caller's generator
        model = architecture.build()
    model.network.load_state_dict(weights)
    model.network.eval()
    return model
