"""The methods of a run: its own first, and then its baselines."""

from lsnet.config.objects import by_name
from lsnet.config.schema import kind_of
from lsnet.experiment.components import Components, build_components
from lsnet.experiment.datasets import Datasets
from lsnet.experiment.trained import Trained, build_fitter, trained_denoiser, trained_quality_model
from lsnet.experiment.untrained import Untrained, classical, saved, untrained
from lsnet.training.trainer_config import device_of_run
from lsnet.utils.errors import prefixed

Method = Trained | Untrained


def _own(components: Components, datasets: Datasets, taken: list[str], *, relaunchable: bool) -> list[Method]:
    """The config's model, or the methods that `lsnet.evaluate` was given in its place."""
    config, device = components.config, device_of_run(components.trainer_config)
    if given := components.objects.get("methods"):
        return [untrained(name, method, config, device) for name, method in given.items()]
    if kind_of(config.model) == "classical":
        return [classical(config.model, "model", tune=config.tune)]
    if kind_of(config.model) == "saved":
        return [saved(config.model, components.new_network() if components.new_network else None, device, taken)]
    fitter = build_fitter(components, relaunchable=relaunchable)
    return [trained_denoiser(components, datasets, fitter, is_baseline=False)]


def _baseline(name: str, method: object, components: Components, datasets: Datasets) -> Method:
    config = components.config
    if (sections := config.baseline_configs.get(name)) and kind_of(sections["model"]) == "trained":
        with prefixed(name):
            of_data = {key: part for key, part in components.objects.items() if key in ("corpus", "noise")}
            own = build_components(config.of_baseline(name), of_data)
            return trained_denoiser(own, datasets, build_fitter(own, is_baseline=True), is_baseline=True)
    return untrained(name, method, config, device_of_run(components.trainer_config))


def build_methods(components: Components, datasets: Datasets, *, relaunchable: bool = False) -> list[Method]:
    """`relaunchable` says whether DDP may start its other processes by running this one's command again."""
    config = components.config
    if config.task == "quality":
        return [trained_quality_model(components, datasets, build_fitter(components, relaunchable=relaunchable))]
    baselines = by_name(components.objects.get("baselines", config.baselines))
    methods = _own(components, datasets, list(baselines), relaunchable=relaunchable)
    own_names = [method.name for method in methods]
    with prefixed("baselines"):
        methods += [
            _baseline(name, one, components, datasets) for name, one in baselines.items() if name not in own_names
        ]
    return methods
