"""Which Optuna study a sweep belongs to. Trials are comparable only if the record that they share is the same."""

import logging
from collections.abc import Sequence

from omegaconf import DictConfig, OmegaConf

from lsnet.config.load import load
from lsnet.config.overrides import one_trial, swept_keys, to_store
from lsnet.experiment.components import build_components
from lsnet.experiment.datasets import Datasets
from lsnet.experiment.record_making import describe, record_of_data, stored_config
from lsnet.utils.config import key_of
from lsnet.utils.errors import LsnetError
from lsnet.utils.seeding import SHORT_DIGEST, digest

log = logging.getLogger(__name__)

ATTRIBUTE = "lsnet_record_2"
"""The number rises whenever the digests of equal records change."""


def search_space(sweeper: DictConfig) -> list[str]:
    """What a sweeper's config searches, as overrides."""
    return [f"{key}={values}" for key, values in (sweeper.get("params") or {}).items()]


def _shared_record(arguments: Sequence[str]) -> tuple[str, str]:
    """A readable name, and the digest of all that the trials have in common."""
    datasets = Datasets(config := load(one_trial(arguments)))
    noise = datasets.training_data.noise
    record = describe(record_of_data(datasets), build_components(config), stored_config(datasets))
    name = f"{config.model.get('name')}-{config.data.name}-{noise.name}"
    return name, record.digest(without=swept_keys(arguments))


def study_name(sweeper: DictConfig, overrides: Sequence[str]) -> str:
    """The study for a sweep with these overrides. One that the user has named is refused if it is another sweep's."""
    import optuna

    arguments = list({key_of(one): one for one in (*search_space(sweeper), *to_store(overrides))}.values())
    readable, record = _shared_record(arguments)
    if (given_name := sweeper.study_name) is None:
        space = sorted("".join(one.split()) for one in arguments if key_of(one) in swept_keys(arguments))
        return f"{readable}-{digest(record, space)[:SHORT_DIGEST]}"
    listed = sweeper.direction if OmegaConf.is_list(sweeper.direction) else [sweeper.direction]
    directions = [getattr(direction, "name", direction) for direction in listed]
    study = optuna.create_study(
        study_name=given_name, storage=sweeper.storage, directions=directions, load_if_exists=True
    )
    if study.trials and ATTRIBUTE not in study.user_attrs:
        log.warning("The study %s has no record. Its earlier trials may have had other data or settings", given_name)
    elif study.trials and study.user_attrs[ATTRIBUTE] != record:
        raise LsnetError(
            f"hydra.sweeper.study_name={given_name}: its trials had other data or fixed settings; choose a new name"
        )
    study.set_user_attr(ATTRIBUTE, record)
    return str(given_name)
