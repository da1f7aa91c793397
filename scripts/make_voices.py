"""Write text-to-speech voices for `noise=babble`, which adds them to its six recorded speakers in training.

    LSNET_DATA=DIR python scripts/make_voices.py

It needs the programs flite and espeak-ng, and writes DIR/voices: one minute or so for each voice.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from lsnet.data.corpora.catalogue import data_folder
from lsnet.dsp.resample import resample

RATE = 8000
PHRASES = 32
FLITE = ("awb", "rms", "slt", "kal16")
ESPEAK = ("en+f2", "de+f3", "es+f4", "fr+f5", "it+m3", "pl+m7", "tr+f1", "pt+m2", "sw+f3", "id+m4", "hu+f2", "fi+m1")
WHO = ("the nurse", "my mother", "your doctor", "that young man", "nobody", "our neighbour", "the baby", "a driver")
DOES = ("is looking for", "has already found", "will bring", "never saw", "asked about", "wants", "forgot", "needs")
WHAT = ("a warm blanket", "room forty nine", "the yellow form", "more water", "some money", "an early lunch", "the key")
WHEN = ("this morning", "again", "on Monday", "in a minute", "all along", "before we go home", "now", "downstairs")


def talk(rng: np.random.Generator) -> str:
    phrases = (" ".join(rng.choice(words) for words in (WHO, DOES, WHAT, WHEN)) for _ in range(PHRASES))
    return " ".join(phrase + rng.choice([".", ",", "?", "!"]) for phrase in phrases)


def main() -> None:
    for program in ("flite", "espeak-ng"):
        if not shutil.which(program):
            sys.exit(f"{program}: not installed; on Debian, `apt-get install flite espeak-ng` brings both")
    rng, folder = np.random.default_rng(0), data_folder() / "voices"
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        spoken = str(Path(scratch, "spoken.wav"))
        commands = {}
        for voice in FLITE:
            for take, stretch in enumerate((0.85, 1, 1.15)):
                options = ["-voice", voice, "--setf", f"duration_stretch={stretch}"]
                commands[f"{voice}_{take}"] = ["flite", *options, "-t", talk(rng), "-o", spoken]
        for voice in ESPEAK:
            options = ["-v", voice, "-p", str(rng.integers(30, 80)), "-s", str(rng.integers(140, 200))]
            commands[voice.replace("+", "_")] = ["espeak-ng", *options, "-w", spoken, talk(rng)]
        for name, command in commands.items():
            subprocess.run(command, check=True)
            audio, rate = soundfile.read(spoken)
            soundfile.write(folder / f"{name}.wav", 0.8 * resample(audio, rate, RATE), RATE)
    print(f"{len(commands)} files are in {folder}")


if __name__ == "__main__":
    main()
