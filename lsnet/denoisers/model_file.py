"""`model.safetensors`: weights, and plain JSON that says which network they belong to. It never names code to run."""

import json
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import safetensors
import yaml

from lsnet import __version__
from lsnet.denoisers.architecture import Architecture, stored_architecture
from lsnet.utils.constants import MAX_MODEL_BYTES
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import write_file
from lsnet.utils.seeding import digest

if TYPE_CHECKING:  # the metadata is read without torch
    from torch import Tensor, nn

    from lsnet.denoisers.torch_model import TorchDenoiser

FORMAT_VERSION = 1


def _checksum(weights: Mapping[str, "Tensor"]) -> str:
    return digest(
        *((tensor if tensor.is_complex() else tensor.float()).numpy() for _, tensor in sorted(weights.items()))
    )


def save_model(model: "TorchDenoiser", path: Path, *, half: bool = False) -> None:
    """`half` stores the weights in 16 bits; they are always used in 32."""
    from safetensors.torch import save

    weights = {name: tensor.detach().cpu().contiguous().clone() for name, tensor in model.network.state_dict().items()}
    weights = {
        name: tensor.half() if half and tensor.is_floating_point() else tensor for name, tensor in weights.items()
    }
    metadata = {
        "format": "lsnet",
        "format_version": str(FORMAT_VERSION),
        "lsnet_version": __version__,
        "architecture": model.architecture.model_dump_json(),
        "provenance": json.dumps(model.provenance),
        "checksum": _checksum(weights),
    }
    write_file(path, save(weights, metadata))


@contextmanager
def _metadata(path: Path) -> Iterator[dict[str, str]]:
    """Whatever goes wrong within names the file."""
    try:
        if path.stat().st_size > MAX_MODEL_BYTES:
            raise LsnetError(f"larger than the limit of {MAX_MODEL_BYTES >> 20} MiB for model files")
        with safetensors.safe_open(path, "np") as file:
            metadata = file.metadata() or {}
        if metadata.get("format") != "lsnet":
            raise LsnetError("a safetensors file, but not an lsnet model")
        if (version := int(metadata["format_version"])) != FORMAT_VERSION:
            cure = "made by a newer lsnet; upgrade to open it" if version > FORMAT_VERSION else "damaged"
            raise LsnetError(f"format version {version}, where this lsnet reads up to {FORMAT_VERSION}: {cure}")
        yield metadata
    except LsnetError as error:
        raise LsnetError(f"{path}: {error}") from None
    except (safetensors.SafetensorError, OSError, ValueError, TypeError, KeyError, RecursionError) as error:
        raise LsnetError(f"{path}: damaged, or not an lsnet model file ({error})") from None


def read_architecture(path: Path) -> Architecture:
    """The architecture in a model file, without its weights."""
    with _metadata(path) as metadata:
        return stored_architecture(
            json.loads(metadata["architecture"]), dict(json.loads(metadata.get("provenance", "{}")))
        )


def read_provenance(path: Path) -> dict[str, Any]:
    """What a model file says of its training."""
    with _metadata(path) as metadata:
        return dict(json.loads(metadata.get("provenance", "{}")))


def shareable(provenance: dict[str, Any]) -> dict[str, Any]:
    """Without the digests of private subjects' names, which files of version 0.4 and earlier hold."""
    is_private = provenance.get("adapted") or {"folder", "custom"} & set(provenance.get("corpora", ()))
    return provenance | {"subjects": []} if is_private and "fingerprints" not in provenance else provenance


def holds_weights(path: Path, network: "nn.Module") -> bool:
    """Whether `path` is a sound model file with the very weights of `network`, and fit to be shared."""
    try:
        with _metadata(path) as metadata:
            if shareable(provenance := json.loads(metadata["provenance"])) != provenance:
                return False
            return metadata["checksum"] == _checksum({name: one.cpu() for name, one in network.state_dict().items()})
    except LsnetError:
        return False


def how_to_export(path: Path) -> str:
    """The command that writes the ONNX file of a run's model, as a sentence."""
    config, options = path.with_name("config.yaml"), "export=true export_limit_s=600"
    model = yaml.safe_load(config.read_bytes()).get("model", {}) if config.is_file() else {}
    if any((model.get(key) or {}).get("_target_") for key in ("network", "module")):
        return f"Export it with `lsnet train resume={shlex.quote(str(path.parent))} {options}`"
    return f"To export it, repeat its call of lsnet.train with the same folder and {options}; it is not trained again"


def how_to_open(path: Path) -> str:
    """How to use the weights of a user's network without an ONNX file, as a sentence."""
    name = read_architecture(path).network.get("name")
    return (
        f"With the class in hand, score it by `lsnet train model=saved model.path={shlex.quote(str(path))} "
        f"+model.network._target_={name}`, or open it by lsnet.load({str(path)!r}, network={name}(...))"
    )


def load_model(path: Path, network: "nn.Module | None" = None, features: Any = None) -> "TorchDenoiser":
    """`network` and `features` are the user's own, where the model has such. The network is given the weights."""
    import torch
    from safetensors.torch import load_file

    from lsnet.data.seen import Seen
    from lsnet.denoisers.torch_model import from_architecture
    from lsnet.networks.late_layers import build_late_layers
    from lsnet.networks.lineage import note_training, weight_digests

    architecture, provenance = read_architecture(path), read_provenance(path)
    with _metadata(path) as metadata:
        if architecture.custom_network != isinstance(network, torch.nn.Module):
            name = architecture.network.get("name")
            if not architecture.custom_network:
                raise LsnetError("needs no network")
            raise LsnetError(
                f"holds the weights of {name} and has no ONNX file beside it, and lsnet imports no code for a file. "
                f"{how_to_export(path)}. {how_to_open(path)}"
            )
        if network is not None:
            build_late_layers(network)
        weights = load_file(path)
        if network is None:  # on the meta device first, so that a small file cannot ask for a huge network
            with torch.device("meta"):
                expected = from_architecture(architecture, None, features).network.state_dict()
            if {name: w.shape for name, w in weights.items()} != {name: w.shape for name, w in expected.items()}:
                raise LsnetError("damaged: the weights do not fit the network that it describes")
        usable = network is not None or all(w.is_floating_point() and w.isfinite().all() for w in weights.values())
        if not usable or metadata["checksum"] != _checksum(weights):
            raise LsnetError("damaged: the weights are not those that were saved")
        with torch.random.fork_rng(devices=[]):  # fresh weights draw on the caller's generator
            model = from_architecture(architecture, network, features)
        first_digests = weight_digests(network) if network is not None else set()
        try:
            model.network.load_state_dict(weights)
        except RuntimeError as error:
            raise LsnetError(f"the weights do not fit this network: {' '.join(str(error).split())[:300]}") from None
    model.network.eval()
    model.provenance = provenance
    if network is not None:
        note_training(network, first_digests, Seen.from_provenance(provenance))
    return model


def trained_noises(provenance: dict[str, Any]) -> set[str] | None:
    """The names of the noise sources that a model was trained on, or None if its provenance does not tell."""
    if "noise_sources" in provenance:
        return None if provenance["noise_sources"] is None else set(provenance["noise_sources"])
    shares = provenance.get("noise_settings", {}).get("shares")
    return set(shares) if isinstance(shares, dict) else None
