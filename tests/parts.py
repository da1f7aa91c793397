"""A user's own parts, and a user's corpus."""

import lightning
import soundfile
from torch import nn

from tests.conftest import PLAIN, make_breath

SMALL = [*PLAIN, "noise=white", "noise.snrs_db=[5]", "val_mixtures=2", "report=false", "export=false"]
SIMULATED = ["data.subjects=6", "data.max_test_clips=2"]
STEPS = ["model.mixing.steps_per_epoch=3", "model.mixing.val_steps=1", "model.mixing.batch_s=4"]
OWN_NETWORK = ["model=custom", "model.network._target_=tests.parts.Filter", *STEPS]


class Filter(nn.Conv1d):
    def __init__(self):
        super().__init__(1, 1, 9, padding=4)

    def forward(self, noisy):
        return super().forward(noisy[:, None])[:, 0]


class Rates(lightning.Callback):
    """Collects the learning rate of each step."""

    def __init__(self):
        self.rates = []

    def on_train_batch_start(self, trainer, module, batch, index):
        self.rates.append(trainer.optimizers[0].param_groups[0]["lr"])


class Interrupt(lightning.Callback):
    """Interrupts a training after so many epochs."""

    def __init__(self, epochs):
        self.epochs = epochs

    def on_train_epoch_start(self, trainer, module):
        if trainer.current_epoch == self.epochs:
            raise KeyboardInterrupt


def write_patients(folder, numbers):
    for number in numbers:
        (folder / f"p{number}").mkdir(parents=True, exist_ok=True)
        soundfile.write(folder / f"p{number}/a.wav", make_breath(subject=number), 4000, "FLOAT")
    return folder
