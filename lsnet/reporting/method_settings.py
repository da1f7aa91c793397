"""A row's settings and what its method is, each in one line."""

from typing import Any

from lsnet.evaluation.run_folder import EXTERNAL, Run
from lsnet.reporting.entry import Entry, range_text
from lsnet.utils.conf_folders import first_comment, options_of
from lsnet.utils.config import flattened, is_within

UNSHOWN = ("name", "search.", "mixing.", EXTERNAL)


def _shown(run: Run, method: str) -> dict[str, Any]:
    settings = flattened(run.settings[method])
    if str(settings.get("_target_")).startswith("lsnet."):
        del settings["_target_"]
    if method in run.trained_methods:
        settings = {key: value for key, value in settings.items() if value}  # most are off
        settings = {key: settings[key] for key in settings if not is_within(f"model.{key}", run.record.unused)}
        settings |= {group: run.config[group].get("name") for group in ("optimizer", "regime") if group in run.config}
        settings |= {"epochs": range_text(run.epochs(method)) or None, "seed": run.seed}
        if "features" in run.config and not is_within("features", run.record.unused):
            features = run.config["features"]
            settings["features"] = features.get("_target_") or features.get("type")
    return {key: value for key, value in settings.items() if not key.startswith(UNSHOWN)}


def settings_text(entry: Entry) -> str:
    """A setting that was chosen anew in each fold has all its values."""
    parts = [_shown(run, entry.method) for run in entry.parts]
    texts = []
    for key in dict.fromkeys(key for part in parts for key in part):
        values = dict.fromkeys(str(part.get(key)) for part in parts)
        texts.append(f"{key}={' or '.join(values)}")
    return ", ".join(texts)


def description(entry: Entry) -> str:
    """What one of lsnet's own methods is, from its config file. Nothing is known of a user's method."""
    settings = entry.runs[0].settings.get(entry.method, {})
    is_users = not str(settings.get("_target_", "lsnet.")).startswith("lsnet.") or settings.keys() & {
        "object",
        EXTERNAL,
    }
    path = options_of("model").get(settings.get("path", entry.method.removesuffix(" (published)")))
    return first_comment(path) if path and not is_users else ""
