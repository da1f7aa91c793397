import re
import subprocess
import sys

import pytest

from lsnet.cli.train_help import RECIPE_OF
from lsnet.config.overrides import with_search_path
from lsnet.utils.conf_folders import options_of


def test_each_model_stands_under_its_kind_with_a_line(cli):
    printed = cli("train", "--help")[1]
    blocks = dict(re.findall(r"model=, ([\w ]+):\n((?:  .*\n)+)", printed))
    lines = {kind: dict(line.split(maxsplit=1) for line in block.splitlines()) for kind, block in blocks.items()}
    assert sorted(name for names in lines.values() for name in names) == sorted(options_of("model"))
    assert "emd_mlp" in lines["trainable"]
    assert "lung" in lines["pretrained"]
    assert "custom" in lines["your own"]
    assert lines["classical"]["savgol"] == "A Savitzky-Golay filter."
    assert "val_mixtures: 200" in printed


def test_a_users_search_path_keeps_the_recipes(tmp_path):
    first, rest = with_search_path(["seed=1", f"hydra.searchpath=[file://{tmp_path}]"])
    assert first.startswith(f"hydra.searchpath=['file://{tmp_path}',")
    assert "recipes" in first
    assert rest == "seed=1"


@pytest.mark.parametrize("name", RECIPE_OF.values())
def test_a_listed_recipe_exists(name):
    assert name in options_of("experiment")


@pytest.mark.parametrize("argument", ["--help", "modle=savgol", "model=savgo"])
def test_the_help_and_a_typo_do_not_import_torch(tmp_path, argument):
    command = [sys.executable, "-X", "importtime", "-m", "lsnet", "train", argument]
    imported = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path).stderr
    assert re.search(r"\| +hydra$", imported, re.MULTILINE)
    assert not re.search(r"\| +torch$", imported, re.MULTILINE)
