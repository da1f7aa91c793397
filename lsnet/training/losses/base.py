"""The form of a task's loss."""

from torch import nn


class BatchLoss(nn.Module):
    """Takes a batch's inputs, the network's outputs, the targets, and the rest of the batch."""
