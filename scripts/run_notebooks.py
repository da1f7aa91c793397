"""Run the notebooks, and store them with their outputs, which come from simulated breaths alone.

python scripts/run_notebooks.py
"""

import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from lsnet.utils.files import write_file
from lsnet.utils.threads import environment

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"


def executed(path: Path) -> str:
    """The notebook's text with its outputs, but without the log and without this machine's paths."""
    notebook = nbformat.read(path, 4)
    with tempfile.TemporaryDirectory() as folder, environment(TMPDIR=folder, LSNET_DATA=folder, WANDB_MODE="offline"):
        NotebookClient(notebook, record_timing=False, coalesce_streams=True).execute(cwd=folder)
    for cell in notebook.cells:
        if "outputs" in cell:
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    return str(nbformat.writes(notebook)).replace(folder, "$TMPDIR") + "\n"


if __name__ == "__main__":
    for path in sorted(NOTEBOOKS.glob("*.ipynb")):
        write_file(path, executed(path))
