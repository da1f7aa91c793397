"""Losses of the networks that judge."""

from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

from lsnet.core.constants import QUALITY_HEADS
from lsnet.training.losses import BatchLoss

USABLE = QUALITY_HEADS.index("usable")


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


class CrossEntropy(BatchLoss):
    SMOOTHING = 0.1

    def forward(self, audio: Tensor, logits: Tensor, classes: Tensor, *extra: Any) -> Tensor:
        return functional.cross_entropy(logits, classes.long(), label_smoothing=self.SMOOTHING)
