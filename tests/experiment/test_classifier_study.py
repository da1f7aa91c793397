import numpy as np
import pandas as pd
import pytest
import torch
from sklearn.metrics import recall_score, roc_auc_score
from torch import nn

import lsnet
from lsnet.cli.main import main
from lsnet.evaluation.classification import class_of, measure
from lsnet.runs.folder import read_run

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
    assert (table["low"] <= table["value"]).all()
    assert (table["value"] <= table["high"]).all()


def test_a_method_that_keeps_the_findings_changes_nothing_and_one_that_takes_them_loses(tmp_path):
    methods = {
        "same": lambda audio, rate: audio,
        "hiss": lambda audio, rate: np.random.default_rng(0).normal(size=len(audio)),
    }
    lsnet.evaluate(methods, *QUICK, "findings.steps=120", "findings.denoised_copies=0", folder=tmp_path)
    values = read_run(tmp_path).findings.set_index(["method", "noise", "measure"])["value"]
    assert values["no denoising", "none", "auc_wheeze"] > 0.65
    assert values["same", "white", "auc_change"] == 0
    assert values["hiss", "none", "auc_change"] < -0.15
    assert ("noise in training", "white", "score") in values
    assert "A classifier of adventitious sounds" in (tmp_path / "report.html").read_text("utf-8")


def test_a_users_classifier_is_trained_and_a_wrong_one_is_named():
    options = [*QUICK, "findings.steps=2", "tune=false"]
    table = lsnet.evaluate("savgol", *options, classifier=lambda: nn.Linear(8192, 3))
    methods = {row["method"] for row in table.attrs["findings"]}
    assert methods == {"no denoising", "noise in training", "savgol", "savgol in training"}
    with pytest.raises(lsnet.LsnetError, match=r"to \(batch, 3\)"):
        lsnet.evaluate("savgol", *options, classifier=lambda: nn.Linear(8192, 2))


ICBHI = ("normal", "crackle", "wheeze", "both")


@pytest.mark.parametrize(
    ("label", "classes", "expected"),
    [
        ("wheeze+crackle", ICBHI, 3),
        ("wheeze+crackle", ICBHI[:3], 2),
        ("Fine Crackle", ICBHI, 1),
        ("stridor", ("normal", "wheeze", "stridor"), 2),
        ("rhonchi", ("abnormal", "normal"), 0),
        ("healthy", ("abnormal", "normal"), 1),
        ("crackle", ("normal", "wheeze"), None),
        ("unlabelled", ("normal", "abnormal"), None),
    ],
)
def test_a_label_gets_its_narrowest_class(label, classes, expected):
    assert class_of(label, classes) == expected


@pytest.fixture(scope="module")
def scored_as_it_is(tmp_path_factory):
    torch.manual_seed(0)
    folder, trained = tmp_path_factory.mktemp("study"), nn.Sequential(nn.Dropout(0.5), nn.Linear(8192, 4))
    options = [*QUICK, "findings.epochs=0", f"findings.classes=[{','.join(ICBHI)}]", "report=false"]
    lsnet.evaluate({"same": lambda audio, rate: audio}, *options, classifier=trained, folder=folder)
    return folder


def test_a_trained_classifier_is_not_trained_again(scored_as_it_is):
    assert not (scored_as_it_is / "checkpoints").exists()


def test_a_trained_classifier_is_scored_without_dropout(scored_as_it_is):
    table = pd.read_csv(scored_as_it_is / "predictions.csv").set_index("method")["p_both"]
    np.testing.assert_allclose(table["same"], table["no denoising"], atol=1e-5)


def test_the_predictions_give_the_icbhi_score(scored_as_it_is):
    rows = pd.read_csv(scored_as_it_is / "predictions.csv").query("method == 'same' and noise == 'white'")
    recalls = [
        recall_score(rows["class"], rows["predicted"], labels=own, average="micro") for own in (ICBHI[:1], ICBHI[1:])
    ]
    values = read_run(scored_as_it_is).findings.set_index(["method", "noise", "measure"])["value"]
    assert values["same", "white", "icbhi_score"] == pytest.approx(np.mean(recalls), abs=1e-4)


@pytest.mark.parametrize("name", ["t.tex", "t.md", "t.csv", "t.html"])
def test_every_format_has_the_study(scored_as_it_is, name):
    main(["report", str(scored_as_it_is), "-o", str(scored_as_it_is / name)])
    assert "no denoising" in (scored_as_it_is / name).read_text("utf-8")


def test_an_untrained_classifier_is_not_scored():
    with pytest.raises(lsnet.LsnetError, match="needs your trained classifier"):
        lsnet.evaluate("savgol", *QUICK, "findings.epochs=0")


def test_the_retrained_classifier_hears_the_denoisers_outputs():
    heard = []

    class Listener(nn.Linear):
        def forward(self, audio):
            if self.training:
                power = torch.fft.rfft(audio).abs().square()
                heard.append(bool((power.argmax(dim=1) > 2500).all()))
            return super().forward(audio)

    def whistle(audio, rate):
        return np.sin(2 * np.pi * 1600 * np.arange(len(audio)) / rate)

    options = [*QUICK, "findings.steps=2", "findings.denoised_copies=1"]
    lsnet.evaluate({"whistle": whistle}, *options, classifier=lambda: Listener(8192, 3))
    assert heard == [False] * 4 + [True] * 2
