"""`emd_mlp_tuned`, trained beside the paper's `emd_mlp` to show what its recipe costs."""

import os
from collections.abc import Collection
from dataclasses import replace
from functools import partial

import yaml
from omegaconf import OmegaConf

from lsnet.experiment.arguments import key_of
from lsnet.experiment.components import Components
from lsnet.networks.base import build_network_config
from lsnet.utils.conf_folders import options_of
from lsnet.utils.errors import LsnetError

PAPERS, TUNED = "emd_mlp", "emd_mlp_tuned"


def is_wanted(components: Components, overrides: Collection[str], *, in_sweep: bool) -> bool:
    """`compare_tuned`, which by default is true for a single run of the paper's recipe with the default baselines."""
    config = components.config
    is_possible = config.model.get("name") == PAPERS and not config.model.get("init_from") and not components.methods
    if config.compare_tuned and not is_possible:
        raise LsnetError(f"compare_tuned=true: is for model={PAPERS}, trained from the start")
    if config.compare_tuned is not None:
        return config.compare_tuned
    if in_sweep or config.experiment or os.environ.get("WANDB_SWEEP_ID"):
        return False
    chose_baselines = "baselines" in map(key_of, overrides) or list(components.baselines) != list(config.baselines)
    is_papers_recipe = config.optimizer.get("name") == "lm" and config.regime.name == "combined"
    has_users_parts = any(not part.startswith("noise") for part in config.own_code) or components.new_callbacks()
    return is_possible and is_papers_recipe and not chose_baselines and not has_users_parts


def tuned_components(components: Components) -> Components:
    """The run's components, with the changes that `model=emd_mlp_tuned` makes."""
    changes = yaml.safe_load(options_of("model")[TUNED].read_bytes())["model"]
    model = OmegaConf.to_container(OmegaConf.merge(components.config.model, changes))
    config = components.config.model_copy(update={"model": model})
    new_network = partial(build_network_config, config.model["network"], "model.network")
    return replace(components, config=config, new_network=new_network)
