"""Train Zhou et al.'s friction detector, as conf/friction_svm.yaml says, and save it as plain numbers.

python scripts/train_friction_svm.py [data=sprsound] [svm.output=FILE]
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from hydra import compose, initialize_config_dir
from hydra.errors import HydraException
from omegaconf import OmegaConf
from sklearn.metrics import f1_score
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

from lsnet.cleaning.repair.friction_svm import FrictionSvm, frame_labels, mfccs
from lsnet.cli.failure import clean_exit
from lsnet.data.mixtures import Mixture, sampled_mixtures
from lsnet.data.noise.building import build_noise
from lsnet.data.selection import Data
from lsnet.utils.config import CONF, validated
from lsnet.utils.constants import Array, Mask
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import write_file


def labelled_frames(mixtures: list[Mixture], filters: int) -> tuple[Array, Mask]:
    """Each clip gives its frames twice, with and without friction, so its crackles and wheezes are negatives."""
    features, labels = [], []
    for clean, noisy in map(Mixture.render, mixtures):
        for signal in (clean, noisy):
            features.append(mfccs(signal, filters))
            labels.append(frame_labels(signal != clean))
    return np.concatenate(features), np.concatenate(labels)


def train(config: Any) -> FrictionSvm:
    cycles, noise, svm = validated(Data, config["data"], "data").load(), build_noise(config["noise"]), config["svm"]
    (features, labels), (val_features, val_labels) = (
        labelled_frames(sampled_mixtures(cycles[split], noise, split, config["seed"], svm["clips"]), svm["filters"])
        for split in ("train", "val")
    )
    scaler = StandardScaler().fit(features)
    fits = [LinearSVC(C=c, random_state=config["seed"]).fit(scaler.transform(features), labels) for c in svm["c"]]
    scores = [f1_score(val_labels, fit.predict(scaler.transform(val_features))) for fit in fits]
    best = fits[int(np.argmax(scores))]
    print(f"C = {best.C}: frame F1 {max(scores):.3f} on validation subjects")
    weights = best.coef_[0] / scaler.scale_
    return FrictionSvm(format_version=1, weights=weights.tolist(), bias=best.intercept_[0] - weights @ scaler.mean_)


def main() -> None:
    with clean_exit():
        try:
            with initialize_config_dir(str(CONF), version_base="1.3"):
                config = compose("recipes/friction_svm", sys.argv[1:])
        except HydraException as error:
            raise LsnetError(str(error)) from None
        detector = train(OmegaConf.to_container(config, resolve=True))
        write_file(Path(config.svm.output), detector.model_dump_json(indent=2) + "\n")


if __name__ == "__main__":
    main()
