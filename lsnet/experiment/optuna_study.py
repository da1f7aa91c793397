"""Which Optuna study a sweep belongs to. Trials are comparable only if the record that they share is the same."""

import logging
from collections.abc import Iterator, Sequence

from hydra.core.override_parser.overrides_parser import OverridesParser

from lsnet.experiment.components import resolve_components
from lsnet.experiment.datasets import Datasets
from lsnet.experiment.overrides import compose, key_of, swept_keys
from lsnet.experiment.record_making import make_record
from lsnet.utils.errors import LsnetError
from lsnet.utils.seeding import SHORT_DIGEST, digest

log = logging.getLogger(__name__)

ATTRIBUTE = "lsnet_record"


def _one_trial(arguments: Sequence[str]) -> Iterator[str]:
    """The overrides with the first value of each choice and range. A key that is drawn from an interval is left out."""
    for override in OverridesParser.create().parse_overrides(list(arguments)):
        if not override.is_sweep_override():
            yield str(override.input_line)
        elif override.is_discrete_sweep():
            yield f"{override.get_key_element()}={next(iter(override.sweep_string_iterator()))}"


def _shared_record(arguments: Sequence[str]) -> tuple[str, str]:
    """A readable name, and the digest of all that the trials have in common."""
    config, overrides = compose(list(_one_trial(arguments)))
    components = resolve_components(config)
    datasets = Datasets(components, overrides)
    noise = datasets.training_data.noise
    record = make_record(datasets.config, components, datasets)
    name = f"{config.model.get('name')}-{config.data.name}-{noise.name}"
    return name, record.digest(without=swept_keys(arguments))


def study_name(arguments: Sequence[str], storage: str, given_name: str | None, directions: Sequence[str]) -> str:
    """The study for a sweep with these overrides. One that the user has named is refused if it is another sweep's."""
    import optuna

    arguments = list({key_of(argument): argument for argument in arguments}.values())
    readable, record = _shared_record(arguments)
    if given_name is None:
        space = sorted("".join(one.split()) for one in arguments if key_of(one) in swept_keys(arguments))
        return f"{readable}-{digest(record, space)[:SHORT_DIGEST]}"
    study = optuna.create_study(study_name=given_name, storage=storage, directions=directions, load_if_exists=True)
    if study.trials and ATTRIBUTE not in study.user_attrs:
        log.warning("The study %s has no record. Its earlier trials may have had other data or settings", given_name)
    elif study.trials and study.user_attrs[ATTRIBUTE] != record:
        raise LsnetError(
            f"hydra.sweeper.study_name={given_name}: its trials had other data or fixed settings; choose a new name"
        )
    study.set_user_attr(ATTRIBUTE, record)
    return given_name
