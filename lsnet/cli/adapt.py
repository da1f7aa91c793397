"""`lsnet adapt`: `experiment=adapt` under a command of its own."""

import argparse
import math
from pathlib import Path

from lsnet.experiment.arguments import literal
from lsnet.experiment.components import resolve_components
from lsnet.experiment.overrides import compose
from lsnet.experiment.plan import make_plan
from lsnet.experiment.run import run as execute
from lsnet.reporting.end_of_run import print_summary
from lsnet.utils.console import say
from lsnet.utils.errors import LsnetError
from lsnet.utils.threads import thread_count

EXPERIMENTAL = (
    "lsnet adapt is experimental. It has not helped on any real noise, and it has accepted weights that were worse. "
    "Check its result with `lsnet compare`."
)


def _overrides(options: argparse.Namespace) -> list[str]:
    texts = {
        "data.root": options.recordings,
        "adapt.noise": options.noise,
        "model.init_from": options.model,
        "data.subject_pattern": options.subject_pattern,
    }
    given = [f"{key}={literal(str(text))}" for key, text in texts.items() if text]
    workers = 1 if thread_count() > 1 else 0
    return ["experiment=adapt", f"optimizer.minutes={options.minutes}", f"data.workers={workers}", *given]


def run(options: argparse.Namespace) -> None:
    """Run `lsnet adapt`."""
    if not 0 < options.minutes < math.inf:
        raise LsnetError(f"--minutes {options.minutes:g}: should be more than 0")
    for folder in filter(None, (options.recordings, options.noise)):
        if not folder.exists():
            raise LsnetError(f"{folder}: no such folder")
    if not options.recordings.is_dir():
        raise LsnetError(f"{options.recordings}: should be a folder of recordings")
    if options.noise and options.recordings.resolve() in (options.noise.resolve(), *options.noise.resolve().parents):
        raise LsnetError(f"--noise {options.noise}: lies among the recordings, and would be treated as breath; move it")
    config, given = compose(_overrides(options))
    say(EXPERIMENTAL)
    try:
        done = execute(make_plan(resolve_components(config), given), Path(options.output), given)
    except KeyboardInterrupt:
        say("stopped; repeat the command to resume")
        raise
    assert done is not None
    print_summary(done)
