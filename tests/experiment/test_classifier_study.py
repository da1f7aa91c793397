import numpy as np
import pytest
from sklearn.metrics import recall_score, roc_auc_score
from torch import nn

import lsnet
from lsnet.evaluation.classification import measure
from lsnet.evaluation.run_folder import read_run

QUICK = [
    *(
        "experiment=findings",
        "data=synthetic",
        "data.split_seed=1",
        "data.subjects=30",
        "noise=white",
        "logger=csv",
        "baselines=[]",
    ),
    *(
        "findings.seeds=1",
        "findings.epochs=1",
        "findings.noise_epochs=1",
        "findings.sides=[val,test]",
        "findings.batch_size=16",
        "noise.snrs_db=[-10]",
        "val_mixtures=2",
    ),
]


def test_the_measures_are_scikit_learns_and_the_challenges():
    rng = np.random.default_rng(0)
    classes = rng.integers(3, size=300)
    scores = (np.eye(3)[classes] + rng.normal(0, 0.7, (300, 3))).round(1)
    table = measure(scores[None], scores[None], classes, rng.integers(20, size=300)).set_index("measure")
    specificity, sensitivity = (
        recall_score(classes, scores.argmax(axis=1), labels=own, average="micro") for own in ([0], [1, 2])
    )
    assert table["value"].to_dict() == pytest.approx(
        {
            "auc_crackle": roc_auc_score(classes == 1, scores[:, 1]),
            "auc_wheeze": roc_auc_score(classes == 2, scores[:, 2]),
            "sensitivity": sensitivity,
            "specificity": specificity,
            "score": ((sensitivity + specificity) / 2 + 2 / (1 / sensitivity + 1 / specificity)) / 2,
            "auc_change": 0,
            "score_change": 0,
        }
    )
    assert (table["low"] <= table["value"]).all() and (table["value"] <= table["high"]).all()


def test_a_method_that_keeps_the_findings_changes_nothing_and_one_that_takes_them_loses(tmp_path):
    methods = {
        "same": lambda audio, rate: audio,
        "hiss": lambda audio, rate: np.random.default_rng(0).normal(size=len(audio)),
    }
    lsnet.evaluate(methods, *QUICK, "findings.steps=120", folder=tmp_path)
    values = read_run(tmp_path).findings.set_index(["method", "noise", "measure"])["value"]
    assert values["no denoising", "none", "auc_wheeze"] > 0.65 and values["same", "white", "auc_change"] == 0
    assert values["hiss", "none", "auc_change"] < -0.15 and ("noise in training", "white", "score") in values
    assert "A classifier of findings" in (tmp_path / "report.html").read_text("utf-8")


def test_a_users_classifier_is_trained_and_a_wrong_one_is_named():
    options = [*QUICK, "findings.steps=2", "tune=false"]
    table = lsnet.evaluate("savgol", *options, classifier=lambda: nn.Linear(8192, 3))
    assert {row["method"] for row in table.attrs["findings"]} == {"no denoising", "noise in training", "savgol"}
    with pytest.raises(lsnet.LsnetError, match=r"to \(batch, 3\)"):
        lsnet.evaluate("savgol", *options, classifier=lambda: nn.Linear(8192, 2))
