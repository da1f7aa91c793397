"""Build the comparison workspace in a W&B project. Needs the `sweeps` extra and `wandb login`.

python scripts/wandb_workspace.py ENTITY [PROJECT]
"""

import argparse

import wandb_workspaces.reports.v2 as panels
import wandb_workspaces.workspaces as workspaces

from lsnet.cli.failure import clean_exit
from lsnet.reporting.wandb_runs import logged_in
from lsnet.utils.errors import LsnetError

SCORES = ("test/gain_db", "test/fit_percent", "test/si_sdr_db", "clean/snr_p10_db")
SETTINGS = ("method", "noise.name", "regime.name", "optimizer.name", "model.scaling", "model.loss_weighting")


def _curve(title: str, metric: str, groupby: str) -> panels.LinePlot:
    return panels.LinePlot(title=title, x="input_snr_db", y=[metric], groupby=panels.Config(groupby), aggregate=True)


def build_workspace(entity: str, project: str) -> workspaces.Workspace:
    axes: list = [*map(panels.Config, SETTINGS), *map(panels.SummaryMetric, ("val/gain_db", "test/gain_db"))]
    sections: dict[str, list] = {
        "Leaderboard": [
            panels.BarPlot(title=score, metrics=[score], groupby=panels.Config("method"), aggregate=True)
            for score in SCORES
        ],
        "Gain against SNR by method": [
            _curve("All noises", "curve/gain_db", "method"),
            _curve("White noise", "curve/white/gain_db", "method"),
            _curve("Pink noise", "curve/pink/gain_db", "method"),
        ],
        "Individual against combined": [_curve("Gain", "curve/gain_db", "regime.name")],
        "Settings": [panels.ParallelCoordinatesPlot(columns=[*map(panels.ParallelCoordinatesPlotColumn, axes)])],
        "Training": [panels.LinePlot(title="Loss", x="epoch", y=["train/loss", "val/loss"])],
    }
    return workspaces.Workspace(
        entity=entity,
        project=project,
        name="lsnet comparison",
        sections=[workspaces.Section(name=name, panels=panels, is_open=True) for name, panels in sections.items()],
        runset_settings=workspaces.RunsetSettings(order=[workspaces.Ordering(workspaces.Summary(SCORES[0]), False)]),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("entity")
    parser.add_argument("project", nargs="?", default="lsnet")
    options = parser.parse_args()
    with clean_exit():
        if not logged_in():
            raise LsnetError("not logged in to W&B; run `wandb login` first")
        print(build_workspace(options.entity, options.project).save().url)


if __name__ == "__main__":
    main()
