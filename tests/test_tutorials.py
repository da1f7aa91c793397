"""The tutorials' `bash` blocks run as they stand. Those marked `sh` need a download, and are checked for typos."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import soundfile

from lsnet.config.overrides import check_names
from tests.conftest import ROOT, make_breath, with_noise

MADE = {
    "clean": "test/listen.html",
    "train": "table.tex",
    "paper": "classifier.tex",
    "lightning": "table.md",
    "libraries": "conv_tasnet.onnx",
    "features": "table.md",
    "pouyani": "trial/tables/against_custom.csv",
}


@pytest.mark.parametrize("name", MADE)
def test_a_tutorials_commands_run(tmp_path, name):
    text = (ROOT / f"docs/tutorials/{name}.md").read_text("utf-8")

    def blocks(language):
        return "".join(re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL))

    if name == "libraries":
        pytest.importorskip("asteroid")
    if name == "clean":
        (tmp_path / "recordings").mkdir()
        for subject in range(2):
            audio = with_noise(make_breath(3, "wheeze", subject), 10)
            soundfile.write(tmp_path / f"recordings/{subject}.wav", 0.02 * audio / audio.std(), 4000)
    (tmp_path / "mine.py").write_text(blocks("python"))
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run(["bash", "-euc", blocks("bash")], cwd=tmp_path, env=environment, check=True, timeout=400)
    assert (tmp_path / MADE[name]).stat().st_size
    for command in re.findall(r"^lsnet train (.*)", blocks("sh").replace("\\\n", " "), re.MULTILINE):
        check_names([word for word in shlex.split(command) if word != "-m"])
