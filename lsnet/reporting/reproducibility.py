"""What the records of a leaderboard's runs say, as paragraphs for a paper's methods section."""

from collections.abc import Iterable, Sequence
from typing import Any

from lsnet.reporting.leaderboard import Leaderboard
from lsnet.reporting.leaderboard_row import Entry, range_text
from lsnet.runs.folder import Run
from lsnet.utils.console import counted

DIGITS = 12


def _listed(values: Iterable[Any]) -> str:
    *others, last = [str(value) for value in dict.fromkeys(values)]
    return f"{', '.join(others)} and {last}" if others else last


def _split(parts: Sequence[Run]) -> str:
    settings = parts[0].record.settings
    sizes = [range_text([len(part.record.splits.get(name, ())) for part in parts]) for name in ("train", "val", "test")]
    how = "split within each subject" if settings.get("data.split") == "within_subject" else "split by subject"
    if folds := settings.get("data.folds"):
        how += f" in a {folds}-fold cross-validation"
    return f"{how} into {sizes[0]} training, {sizes[1]} validation and {sizes[2]} test subjects"


def _data(parts: Sequence[Run]) -> str:
    record = parts[0].record
    corpora = _listed(sorted({name.split("/")[0] for name in record.recordings}))
    seed = f" (split seed {record.settings['data.split_seed']})" if "data.split_seed" in record.settings else ""
    return (
        f"We used {len(record.recordings)} recordings of the corpus {corpora} "
        f"(content digest {record.digests['data.files'][:DIGITS]}), {_split(parts)}{seed}."
    )


def _training(entry: Entry) -> str:
    record = entry.parts[0].record
    settings = record.settings
    fits = [fit for part in entry.parts for fit in part.record.training.get(entry.method, {}).values()]
    parent = record.digests.get("model.parent")
    start = f", starting from the model with SHA-256 {parent[:DIGITS]}," if parent else ""
    snrs = [f"{snr:g}" for snr in settings.get("noise.snrs_db", ())]
    levels = f" at {_listed(snrs)} dB SNR" if snrs else ""
    seeds = f"seed{'s' * (len(entry.runs) > 1)} {_listed(run.seed for run in entry.runs)}"
    steps = range_text([fit["steps"] for fit in fits if fit["steps"]])
    kept = range_text([fit["kept_epoch"] for fit in fits if fit["kept_epoch"]])
    weights = f"of the epoch with the best validation score (epoch {kept})" if kept else "at the end of training"
    return (
        f"We trained {entry.name}{start} with the noise {settings.get('noise.name')}{levels}, "
        f"using the optimizer {settings.get('optimizer._target_') or settings.get('optimizer.name')}, "
        f"for {range_text(entry.epochs)} epochs{f' ({steps} steps)' if steps else ''} "
        f"with {seeds}, and kept the weights {weights}."
    )


def _test(board: Leaderboard) -> str:
    results, run = board.results, board.entries[0].runs[0]
    source = f"the fixed mixtures of {run.config['benchmark']}" if run.config.get("benchmark") else "the same mixtures"
    corpora = f" of {_listed(results['corpus'])}" if run.config.get("test_data") else ""
    return (
        f"Every method was scored on {source}: {counted(results['clip'].nunique(), 'clip')} of "
        f"{counted(results['subject'].nunique(), 'subject')}{corpora}, "
        f"with the noise {_listed(results['noise'])} (digest {run.mixtures[:DIGITS]})."
    )


def _software(environment: dict[str, Any]) -> str:
    versions = _listed(f"{name} {version}" for name, version in environment["versions"].items())
    if not environment["commit"]:
        return f"The software was {versions}; the working folder was not a git repository."
    state = "with uncommitted changes" if environment["dirty"] else "with no uncommitted changes"
    commit = environment["commit"][:DIGITS]
    return f"The software was {versions}, and the working folder was at git commit {commit}, {state}."


def paragraphs(board: Leaderboard) -> list[str]:
    """One paragraph for the runs that have a record, and one that names the rows whose runs have none."""
    known = [entry for entry in board.entries if entry.parts and all(part.record.is_complete for part in entry.parts)]
    sentences = [_data(entry.parts) for entry in known if entry.parts[0].record.recordings]
    for entry in known:
        if entry.epochs:
            sentences.append(_training(entry))
        elif file := entry.runs[0].record.model_files.get(entry.method):
            sentences.append(f"We loaded {entry.name} from the model file with SHA-256 {file[:DIGITS]}.")
    sentences += [_test(board)] if known else []
    sentences += [_software(one) for entry in known for part in entry.parts for one in part.record.environments]
    found = [" ".join(dict.fromkeys(sentences))] if sentences else []
    if unknown := [entry.name for entry in board.entries if not any(entry is one for one in known)]:
        found.append(f"No record is stored for {_listed(unknown)}, so the files and versions behind them are unknown.")
    return found
