"""`lsnet demo`."""

import argparse

import numpy as np

from lsnet.data.corpora.simulator import Breathing
from lsnet.data.noise.colored import Colored
from lsnet.data.noise.hum import Hum
from lsnet.data.noise.simulated_voices import SimulatedBabble, SimulatedCry
from lsnet.denoisers.registry import load
from lsnet.evaluation.metrics import snr_db
from lsnet.io.playback import playable, wav_bytes
from lsnet.reporting.cards import cards
from lsnet.reporting.pages import render
from lsnet.utils.console import say
from lsnet.utils.constants import RATE
from lsnet.utils.files import require_absent, write_file

SCENES = {
    "wheeze_hiss": ("A wheeze under hiss", "wheeze", Colored(alpha=0)),
    "crackles_pink": ("Crackles under pink noise", "crackle", Colored(alpha=1)),
    "normal_hum": ("A normal breath under mains hum", "normal", Hum()),
    "crackles_babble": ("Crackles under the babble of a room", "crackle", SimulatedBabble()),
    "wheeze_cry": ("A wheeze under an infant's cry", "wheeze", SimulatedCry()),
}
INPUT_SNR_DB = 6
BREATHS = (3 * RATE,) * 3
PAGE = "demo.html"


def run(options: argparse.Namespace) -> None:
    """Run `lsnet demo`."""
    folder, denoiser = options.output, load()
    paths = [folder / PAGE, *(folder / kind / f"{name}.wav" for kind in ("noisy", "denoised") for name in SCENES)]
    require_absent(paths, overwrite=options.overwrite)
    scenes = []
    for index, (name, (title, label, source)) in enumerate(SCENES.items()):
        clean = Breathing(7, index, "vesicular", label, BREATHS).mono()
        noisy = source.corrupt(clean, INPUT_SNR_DB, np.random.default_rng(index), "test")
        signals = {"noisy": noisy, "denoised": denoiser(noisy, RATE), "clean": clean}
        for kind, audio in zip(("noisy", "denoised"), playable(list(signals.values()), RATE), strict=False):
            write_file(folder / kind / f"{name}.wav", wav_bytes(audio))
        scenes.append({"title": title, "cards": cards(signals, clean), "snr_db": snr_db(clean, signals["denoised"])})
    write_file(folder / PAGE, render(PAGE, scenes=scenes, input_snr_db=INPUT_SNR_DB))
    say(f"wrote {len(SCENES)} simulated recordings to {folder / 'noisy'}, and denoised them into {folder / 'denoised'}")
    say(f"Open {folder / PAGE} to listen. Then try: lsnet denoise {folder / 'noisy'} -o cleaned --plot")
