"""Build the comparison workspace in a W&B project. Needs the `sweeps` extra and `wandb login`.

python scripts/wandb_workspace.py ENTITY [PROJECT] [--test-mixtures DIGEST]
"""

import argparse

import wandb_workspaces.reports.v2 as panels
import wandb_workspaces.workspaces as workspaces

from lsnet.cli.failure import clean_exit
from lsnet.tracking.content import OBJECTIVE, RANKING
from lsnet.tracking.wandb_runs import logged_in
from lsnet.utils.errors import LsnetError

SCORES = (RANKING, "test/gain_db", "test/fit_percent", "test/si_sdr_db", "clean/snr_p10_db")
SETTINGS = ("method", "noise.name", "regime.name", "optimizer.name", "model.scaling", "model.loss_weighting")
MOST_RUNS = 100
"""In a panel. W&B's own limit is ten."""


def _lines(title: str, x: str, y: str) -> panels.LinePlot:
    return panels.LinePlot(title=title, x=x, y=[y], max_runs_to_show=MOST_RUNS)


def build_workspace(entity: str, project: str, test_mixtures: str | None = None) -> workspaces.Workspace:
    """Runs are grouped by test set and then by variant, so only seeds of one variant are ever averaged."""
    axes: list = [*map(panels.Config, SETTINGS), *map(panels.SummaryMetric, (OBJECTIVE, RANKING))]
    sections: dict[str, list] = {
        "Leaderboard": [
            panels.BarPlot(title=score, metrics=[score], max_runs_to_show=MOST_RUNS, max_bars_to_show=MOST_RUNS)
            for score in SCORES
        ],
        "Gain against SNR": [
            _lines("All noises", "input_snr_db", "curve/gain_db"),
            _lines("White noise", "input_snr_db", "curve/white/gain_db"),
            _lines("Pink noise", "input_snr_db", "curve/pink/gain_db"),
        ],
        "Settings": [panels.ParallelCoordinatesPlot(columns=[*map(panels.ParallelCoordinatesPlotColumn, axes)])],
        "Training": [
            _lines("Loss by step", "step", "step/loss"),
            _lines("Validation loss", "epoch", "val/loss"),
            _lines("Validation gain", "epoch", "val/gain_db"),
        ],
    }
    runs = workspaces.RunsetSettings(
        filters=[workspaces.Config("test_mixtures") == test_mixtures] if test_mixtures else [],
        groupby=[workspaces.Config("test_mixtures"), workspaces.Config("variant")],
        order=[workspaces.Ordering(workspaces.Summary(SCORES[0]), False)],
    )
    return workspaces.Workspace(
        entity=entity,
        project=project,
        name=f"lsnet comparison {test_mixtures or ''}".strip(),
        sections=[workspaces.Section(name=name, panels=panels, is_open=True) for name, panels in sections.items()],
        settings=workspaces.WorkspaceSettings(max_runs=MOST_RUNS),
        runset_settings=runs,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("entity")
    parser.add_argument("project", nargs="?", default="lsnet")
    parser.add_argument("--test-mixtures", metavar="DIGEST", help="show one test set alone, as a run's config names it")
    options = parser.parse_args()
    with clean_exit():
        if not logged_in():
            raise LsnetError("not logged in to W&B; run `wandb login` first")
        print(build_workspace(options.entity, options.project, options.test_mixtures).save().url)


if __name__ == "__main__":
    main()
