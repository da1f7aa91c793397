"""The check of a run for leaks: what each of its methods has seen, and what `overlap=` then does."""

import functools
from collections.abc import Sequence
from typing import Any

from lsnet.data.mixtures import all_mixtures
from lsnet.data.recordings import Recording
from lsnet.data.seen import Seen
from lsnet.denoisers.registry import classical_configs, model_path
from lsnet.experiment.datasets import Datasets
from lsnet.experiment.evaluator import Evaluator
from lsnet.experiment.methods import Method
from lsnet.experiment.overlap import Holds, Overlap, seen_by_model
from lsnet.experiment.trained import Trained
from lsnet.runs.record import CARRIED, Record
from lsnet.training.tasks.denoising import TrainingData

CARRIED_ADVICE = "Its network has kept the weights of an earlier run; to start afresh, pass a function that makes it. "


def _seen_by(method: Method, own: TrainingData | None) -> tuple[Seen, Seen, dict[str, Any]]:
    """What its weights had seen before this run, what it sees in this run, and its provenance afterwards."""
    if isinstance(method, Trained):
        task = method.denoising
        assert task is not None
        return task.inherited, task.training_data.seen, task.provenance()
    path, provenance = method.variants[0].settings.get("path"), method.variants[0].denoiser.provenance
    file = model_path(path) if path and path not in classical_configs() else None
    return seen_by_model(provenance, file), own.seen_in_tuning if own and method.is_searched else Seen(), provenance


def check_leaks(
    methods: Sequence[Method], evaluator: Evaluator, datasets: Datasets, record: Record
) -> tuple[Evaluator, TrainingData | None]:
    """Refuse, drop or note the test data that a method has seen. Gives what is left to score, and to classify."""
    config, held_out = datasets.config, evaluator.held_out
    own = datasets.training_data if datasets.was_read else None
    corpora = {"": datasets.corpora.recordings} if own and not config.benchmark else {}
    # With data.split=within_subject, the user has asked for the run's own subjects on both sides.
    asked_for = set(corpora.get("", ())) if config.data.split == "within_subject" else set()

    def holds(earlier: Seen, here: Seen, recording: Recording, as_noise: bool) -> bool:
        parts = [earlier] if recording in asked_for else [earlier, here]
        return any(seen.holds(recording, as_noise=as_noise) for seen in parts)

    checks: dict[str, Holds] = {}
    for method in methods:
        earlier, here, provenance = _seen_by(method, own)
        checks[method.name] = functools.partial(holds, earlier, here)
        trained_on = earlier | here if isinstance(method, Trained) else earlier
        if held_out and (unseen := held_out.unseen_by(trained_on, provenance)):
            record.unseen[method.name] = unseen

    corpora |= {corpus.name: corpus.corpora.recordings for corpus in (held_out.corpora if held_out else ())}
    studied = all_mixtures(own.cycles["test"], own.noise, "test", 0) if own and config.findings else []
    overlap = Overlap.find([*evaluator.test.mixtures, *studied], corpora, checks)
    if not overlap.methods:
        return evaluator, own
    if config.overlap == "refuse":
        is_carried = CARRIED in record.digests and overlap.methods[0] == methods[0].name
        raise overlap.refusal(CARRIED_ADVICE if is_carried else "")
    if config.overlap == "allow":
        overlap.note_allowed(record)
        return evaluator, own
    overlap.note_dropped(record)
    left = evaluator.on(overlap.dropped_from(evaluator.test.mixtures))
    return left, own.tested_on(overlap.dropped_from(studied)) if own and studied else own
