"""The network of `lsnet check`."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
import torch
from pydantic import Field
from scipy.stats import mannwhitneyu
from torch import Tensor
from torch.nn import functional

from lsnet.cleaning.quality.assessment import assess
from lsnet.data.batches.base import Batches
from lsnet.data.batches.quality import USABLE, QualityBatches
from lsnet.data.labels import is_abnormal
from lsnet.data.noise.base import Additive
from lsnet.data.recordings import Recording, Split
from lsnet.data.selection import Data
from lsnet.data.splits import SPLITS
from lsnet.denoisers.export.to_onnx import Interface, export_graph
from lsnet.denoisers.onnx_model import read_onnx
from lsnet.dsp.chunks import as_blocks
from lsnet.io.text_tables import as_text
from lsnet.losses.weighted_sum import BatchLoss
from lsnet.networks.classifiers import QualityNetwork
from lsnet.training.tasks.base import Task
from lsnet.training.tasks.denoising import TrainingData
from lsnet.utils.config import Settings
from lsnet.utils.constants import QUALITY_HEADS, QUALITY_HOP, RATE
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import write_file

POOR = "poor quality"


class QualitySettings(Settings):
    """The `check` section of the config."""

    width: int = Field(ge=4, le=1024)
    dilations: tuple[int, ...] = Field(min_length=1)
    dropout: float = Field(ge=0, lt=1)
    fairness: float = Field(ge=0)
    steps_per_epoch: int = Field(ge=1)
    val_steps: int = Field(ge=1)
    batch_s: float = Field(gt=0)


class QualityLoss(BatchLoss):
    """Cross-entropy of each frame's reasons, and of each example's mean logit of being usable.

    `fairness` weighs the gap between that logit's means for normal and abnormal recordings: disease is not quality.
    """

    def __init__(self, fairness: float) -> None:
        super().__init__()
        self.fairness = fairness

    def forward(self, audio: Tensor, logits: Tensor, targets: Tensor, weights: Tensor, group: Tensor) -> Tensor:
        errors = functional.binary_cross_entropy_with_logits(logits, targets, weights, reduction="none")
        usable = logits[:, :, USABLE].mean(dim=1)
        loss = errors.mean(dim=(0, 1))[torch.arange(len(QUALITY_HEADS)) != USABLE].sum()
        loss = loss + functional.binary_cross_entropy_with_logits(usable, targets[:, 0, USABLE])
        if (group > 0).any() and (group < 0).any():
            loss = loss + self.fairness * (usable[group > 0].mean() - usable[group < 0].mean()).abs()
        return loss


def _poor_records(data: Data) -> dict[Split, list[Recording]]:
    """On their subjects' splits. A subject who has nothing but such records is trained on."""
    if "sprsound" not in data.corpora:
        raise LsnetError("data.corpora: must have sprsound, whose label Poor Quality the network learns")
    splits, by_split = data.splits_of_subjects("sprsound"), {split: list[Recording]() for split in SPLITS}
    for recording in data.recordings("sprsound"):
        if recording.label == POOR and recording.duration_s >= 1:
            assigned = splits.get(recording.subject, recording.split or "train")
            by_split[data.split_of("sprsound", recording.subject, assigned)].append(recording)
    if not by_split["train"] or not by_split["val"]:
        raise LsnetError("data: SPRSound's training and validation subjects must have Poor Quality records")
    return by_split


def _auc(positive: pd.Series, scores: pd.Series) -> float:
    pairs = positive.sum() * (~positive).sum()
    return float(mannwhitneyu(scores[positive], scores[~positive]).statistic / pairs) if pairs else float("nan")


def summarise(scores: pd.DataFrame) -> dict[str, float]:
    """The measures of how well the scores tell usable recordings from poor ones."""
    labelled = scores[scores["corpus"] == "sprsound"]
    good = labelled[labelled["label"] != POOR]
    usable = scores.groupby(scores["corpus"].where(scores["label"] != POOR, POOR))["usable"].mean()
    return {
        "AUC, usable against Poor Quality": _auc(labelled["label"] != POOR, labelled["score"]),
        "AUC, abnormal against normal": _auc(good["label"] == "abnormal", good["score"]),
        **{f"share usable, {name}": share for name, share in usable.items()},
    }


class QualityTask(Task):
    """The training of the quality estimator."""

    name = "check"

    def __init__(self, settings: QualitySettings, training_data: TrainingData) -> None:
        self._settings, self._material, self._poor = settings, training_data, _poor_records(training_data.data)
        self.network = QualityNetwork(settings.width, settings.dilations, settings.dropout)

    def examples(self, split: Split) -> Batches:
        training_data, settings = self._material, self._settings
        cycles, steps = (
            training_data.cycles[split],
            settings.steps_per_epoch if split == "train" else settings.val_steps,
        )
        noises = [source for source in training_data.noise.sources if isinstance(source, Additive)]
        chances = training_data.data.chances(cycles)
        return QualityBatches(
            cycles, chances, self._poor[split], noises, split, training_data.seed, steps, settings.batch_s
        )

    def loss(self) -> BatchLoss:
        return QualityLoss(self._settings.fairness)

    def save(self, folder: Path, record: dict[str, Any] | None = None) -> list[Path]:
        shapes = [[(batch, hops * QUALITY_HOP)] for batch, hops in ((2, 90), (1, 31), (3, 400))]
        inputs, outputs = {"audio": {0: "batch", 1: "samples"}}, {"logits": {0: "batch", 1: "frames"}}
        metadata = {"quality": json.dumps({"heads": QUALITY_HEADS})}
        write_file(folder / "model.onnx", export_graph(Interface(self.network, inputs, outputs, shapes), metadata)[0])
        return [folder / "model.onnx"]

    def validate(self, folder: Path) -> pd.DataFrame:
        """Writes quality.csv too, with a score for each validation and test recording."""
        graph, rows = read_onnx(folder / "model.onnx"), []
        for split in SPLITS[1:]:
            cycles = self._material.cycles[split]
            labels = {cycle.recording: "normal" for cycle in cycles}
            labels |= {cycle.recording: "abnormal" for cycle in cycles if is_abnormal(cycle.label)}
            for recording, label in (labels | dict.fromkeys(self._poor[split], POOR)).items():
                quality = assess(graph, as_blocks(recording.audio()[:, None]), RATE, diagnose=False)
                rows.append((split, recording.corpus, as_text(recording.name), label, quality.score, quality.usable))
        scores = pd.DataFrame(rows, columns=["side", "corpus", "recording", "label", "score", "usable"])
        write_file(folder / "quality.csv", scores.to_csv(index=False))
        return pd.DataFrame({split: summarise(part) for split, part in scores.groupby("side", sort=False)})
