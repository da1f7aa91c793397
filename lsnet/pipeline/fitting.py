"""The stage of a run that trains its model and saves it."""

import logging
from collections.abc import Callable
from functools import partial
from pathlib import Path

from lsnet.core.errors import LsnetError
from lsnet.core.files import write_file
from lsnet.data.subjects import subject_digests
from lsnet.denoisers.export import to_onnx
from lsnet.denoisers.learned import Learned
from lsnet.denoisers.model_file import save_model
from lsnet.pipeline.noises import recorded_settings
from lsnet.pipeline.parts import Parts
from lsnet.training.callbacks import Epoch

log = logging.getLogger(__name__)


def _tag(snr_db: float | None) -> str:
    return "" if snr_db is None else f"_snr{snr_db:g}"


def fit_models(parts: Parts, folder: Path, on_epoch: Callable[[str, Epoch], None]) -> dict[float | None, Learned]:
    """A model for each input SNR, or under None one for all."""
    assert parts.learner is not None
    config, models = parts.config, {}
    subjects = set().union(*subject_digests(parts.cycles["train"]).values())
    for snr_db in parts.noise.levels_db("train") if config.regime.name == "individual" else (None,):
        noise = parts.noise if snr_db is None else parts.noise.at(snr_db)
        checkpoint = folder / "checkpoints" / f"last{_tag(snr_db)}.ckpt"
        model = parts.learner.fit(config.data, parts.cycles, noise, checkpoint, partial(on_epoch, _tag(snr_db)))
        chosen = parts.learner.settings.model_dump(include={"upper_band", "guard"}, exclude_none=True)
        model.architecture = model.architecture.model_copy(update=chosen)
        model.provenance = {
            "name": parts.name,
            "corpora": config.data.corpora,
            "synthetic": config.data.synthetic,
            "noise": noise.name,
            "snrs_db": noise.snrs_db,
            "noise_settings": recorded_settings(config.noise) | {"snrs_db": noise.snrs_db},
            "seed": config.seed,
            "subjects": sorted(subjects.union(model.provenance.get("subjects", ()))),
        }
        models[snr_db] = model
    return models


def save_models(models: dict[float | None, Learned], folder: Path) -> list[Path]:
    """The weights, and for a user's own network a graph that runs without its code."""
    paths = []
    for snr_db, model in models.items():
        paths.append(path := folder / f"model{_tag(snr_db)}.safetensors")
        save_model(model, path)
        if model.architecture.own_network:
            try:
                write_file(path.with_suffix(".onnx"), to_onnx(model)[0])
                paths.append(path.with_suffix(".onnx"))
            except LsnetError as error:
                path.with_suffix(".onnx").unlink(missing_ok=True)  # that of earlier weights
                call = f"lsnet.load({str(path)!r}, network={model.architecture.network['name']}(...))"
                log.warning("%s. The weights are saved; with the class in hand, open them by %s", error, call)
        if model.architecture.own_features:
            log.info("No file holds your features' code, so open the model by lsnet.load(%r, features=...)", str(path))
    return paths
