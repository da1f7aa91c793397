"""`experiment=check_model`: the network of `lsnet check`, trained, exported and measured."""

import json
import logging
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd
import torch
from pydantic import Field
from scipy.stats import mannwhitneyu

from lsnet.audio.chunks import as_blocks
from lsnet.core.constants import QUALITY_HEADS, QUALITY_HOP, RATE
from lsnet.core.errors import LsnetError
from lsnet.core.files import write_file
from lsnet.core.settings import Settings, check
from lsnet.core.tables import as_text
from lsnet.data.examples.quality import QualityBatches
from lsnet.data.examples.waveforms import NOT_ABNORMAL
from lsnet.data.noise.base import Additive
from lsnet.data.recordings import Cycle, Recording, Side
from lsnet.data.splits import SIDES
from lsnet.denoisers.export import Interface, export_graph
from lsnet.denoisers.graph import Graph
from lsnet.networks.judges import QualityNetwork
from lsnet.pipeline.config import Config
from lsnet.pipeline.own import Own
from lsnet.pipeline.parts import load_data
from lsnet.quality.assessment import assess
from lsnet.reporting.terminal import print_table
from lsnet.runs.claims import claim
from lsnet.runs.record import Run
from lsnet.tracking.wandb_runs import tracked
from lsnet.training.data_module import BatchModule
from lsnet.training.fit import fit
from lsnet.training.hardware import process_count, trainer_arguments
from lsnet.training.judging_losses import QualityLoss
from lsnet.training.module import DenoiserModule
from lsnet.training.muon import Muon
from lsnet.training.settings import Gradient

log = logging.getLogger(__name__)

POOR = "poor quality"


class QualitySettings(Settings):
    width: int = Field(ge=4, le=1024)
    dilations: tuple[int, ...] = Field(min_length=1)
    dropout: float = Field(ge=0, lt=1)
    fairness: float = Field(ge=0)
    steps_per_epoch: int = Field(ge=1)
    val_steps: int = Field(ge=1)
    batch_s: float = Field(gt=0)


def _poor_records(config: Config) -> dict[Side, list[Recording]]:
    """On their subjects' sides. A subject who has nothing but such records is trained on."""
    if "sprsound" not in config.data.corpora:
        raise LsnetError("data.corpora: must have sprsound, whose label Poor Quality the network learns")
    sides = config.data.sides_of_subjects("sprsound")
    poor = [own for own in config.data.recordings("sprsound") if own.label == POOR and own.duration_s >= 1]
    return {side: [own for own in poor if sides.get(own.subject, own.side) == side] for side in SIDES}


def _scores(graph: Graph, cycles: dict[Side, list[Cycle]], poor: dict[Side, list[Recording]]) -> pd.DataFrame:
    rows = []
    for side in SIDES[1:]:
        abnormal = {cycle.recording for cycle in cycles[side] if cycle.label not in NOT_ABNORMAL}
        for own in [*dict.fromkeys(cycle.recording for cycle in cycles[side]), *poor[side]]:
            quality = assess(graph, as_blocks(own.source.mono()[:, None]), RATE)
            label = POOR if own.label == POOR else "abnormal" if own in abnormal else "normal"
            rows.append((side, own.corpus, as_text(own.name), label, quality.score, quality.usable))
    return pd.DataFrame(rows, columns=["side", "corpus", "recording", "label", "score", "usable"])


def _auc(positive: pd.Series, scores: pd.Series) -> float:
    pairs = positive.sum() * (~positive).sum()
    return float(mannwhitneyu(scores[positive], scores[~positive]).statistic / pairs) if pairs else float("nan")


def summarise(scores: pd.DataFrame) -> dict[str, float]:
    own = scores[scores["corpus"] == "sprsound"]
    good = own[own["label"] != POOR]
    usable = scores.groupby(scores["corpus"].where(scores["label"] != POOR, POOR))["usable"].mean()
    return {
        "AUC, usable against Poor Quality": _auc(own["label"] != POOR, own["score"]),
        "AUC, abnormal against normal": _auc(good["label"] == "abnormal", good["score"]),
        **{f"share usable, {name}": share for name, share in usable.items()},
    }


def run_quality(config: Config, folder: Path, overrides: Sequence[str]) -> pd.DataFrame:
    """Writes model.onnx, and quality.csv with a score for each validation and test recording."""
    settings, optimizing = (
        check(QualitySettings, config.check or {}, "check"),
        check(Gradient, config.optimizer, "optimizer"),
    )
    if process_count(config.trainer) > 1:
        raise LsnetError("trainer.devices: the network of `lsnet check` trains on one device")
    config, cycles, noise = load_data(config, overrides, Own())
    poor, sources = _poor_records(config), [source for source in noise.sources if isinstance(source, Additive)]
    if not poor["train"] or not poor["val"]:
        raise LsnetError("data: SPRSound's training and validation subjects must have Poor Quality records")
    claim(folder, config.stored(), overrides)
    train, val = (
        QualityBatches(own, config.data.chances(own), poor[side], sources, side, config.seed, steps, settings.batch_s)
        for (side, own), steps in zip(cycles.items(), (settings.steps_per_epoch, settings.val_steps), strict=False)
    )
    torch.manual_seed(config.seed)
    network = QualityNetwork(settings.width, settings.dilations, settings.dropout)
    optimizer = partial(Muon, lr=optimizing.lr, weight_decay=optimizing.weight_decay)
    arguments = {"gradient_clip_val": optimizing.clip_norm} | trainer_arguments(config.trainer, relaunchable=False)
    record = Run(folder, config.stored(), group=config.logger.group or folder.resolve().name)
    with tracked(config.logger, record, "check", settings.model_dump(), "model", trained=True) as tracker:
        module, checkpoint = (
            DenoiserModule(network, QualityLoss(settings.fairness), optimizer),
            folder / "checkpoints/last.ckpt",
        )
        fit(
            module,
            BatchModule(train, val),
            arguments,
            checkpoint,
            title="check",
            seed=config.seed,
            on_epoch=tracker.log,
        )
        shapes = [[(batch, hops * QUALITY_HOP)] for batch, hops in ((2, 90), (1, 31), (3, 400))]
        interface = Interface(
            network, {"audio": {0: "batch", 1: "samples"}}, {"logits": {0: "batch", 1: "frames"}}, shapes
        )
        graph = export_graph(interface, {"quality": json.dumps({"heads": QUALITY_HEADS})})[0]
        write_file(folder / "model.onnx", graph)
        scores = _scores(Graph(graph), cycles, poor)
        write_file(folder / "quality.csv", scores.to_csv(index=False))
        table = pd.DataFrame({side: summarise(own) for side, own in scores.groupby("side", sort=False)})
        tracker.log({f"{side}/{name}": value for side in table for name, value in table[side].items()})
        tracker.log_models([folder / "model.onnx"])
    print_table(table.rename_axis("measure"), "The score of whole recordings")
    print(f"\nRun folder: {folder}\nTry next: lsnet check YOUR_RECORDINGS --model {folder}")
    return scores
