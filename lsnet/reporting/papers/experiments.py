"""The end of an experiment: its tables and figures, made from the runs in its folder."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from pydantic import field_validator

from lsnet.io.text_tables import as_text
from lsnet.reporting.figures import save
from lsnet.reporting.leaderboard import leaderboards
from lsnet.reporting.papers import experiment_tables as paper_tables
from lsnet.reporting.papers import figures as paper_figures
from lsnet.reporting.terminal import print_table
from lsnet.runs.folder import Run, find_runs
from lsnet.utils.config import Settings
from lsnet.utils.files import write_file

OUTPUTS: dict[str, Callable[[list[Run]], pd.DataFrame | Figure]] = {
    "structures": paper_tables.structures,
    "regimes": paper_tables.regimes,
    "against_custom": paper_tables.against_custom,
    "any_snr": paper_tables.any_snr,
    "gap": paper_tables.gap,
    "recipes": paper_tables.recipes,
    "findings": paper_tables.findings,
    "savgol_grid": paper_tables.savgol_grid,
    "by_artifact": paper_tables.by_artifact,
    "by_sound": paper_tables.by_sound,
    "benchmark": paper_tables.benchmark,
    "by_noise": paper_tables.by_noise,
    "by_corpus_and_noise": paper_tables.by_corpus_and_noise,
    "leaderboard": paper_tables.ranking,
    "structure_bars": paper_figures.structure_bars,
    "gain_curves": paper_figures.model_curves,
    "imfs": paper_figures.imfs,
    "spectrogram_panels": paper_figures.spectrogram_panels,
    "savgol_maps": paper_figures.savgol_maps,
    "waveforms": paper_figures.waveforms,
    "phase_portraits": paper_figures.phase_portraits,
    "leaderboard_bars": paper_figures.leaderboard_bars,
}

AT_ANY_RATE = {"leaderboard", "leaderboard_bars", "by_noise"}
"""An experiment with other outputs follows a paper or a fixed test, at 4 kHz."""


class Experiment(Settings):
    """The `experiment` section of the config: which tables and figures it ends with."""

    name: str
    outputs: tuple[str, ...]

    @field_validator("outputs")
    @classmethod
    def _known(cls, outputs: tuple[str, ...]) -> tuple[str, ...]:
        if not set(outputs) <= OUTPUTS.keys():
            raise ValueError(f"should be among {', '.join(OUTPUTS)}")
        return outputs


def write_experiment_outputs(folder: Path) -> None:
    """Write the tables and figures of the experiment whose runs lie in `folder`."""
    runs = find_runs([folder])
    experiment = Experiment(**runs[0].config["experiment"])
    synthetic = any(run.synthetic for run in runs)
    notes = list(dict.fromkeys(caveat.text for board in leaderboards(runs) for caveat in board.caveats))
    for name in experiment.outputs:
        made = OUTPUTS[name](runs)
        if isinstance(made, Figure):
            made.suptitle(made.get_suptitle() + (" (synthetic data)" if synthetic else ""))
            save(made, folder / "figures" / f"{name}.png")
        else:
            print_table(made, f"{experiment.name}: {name}" + (" [SYNTHETIC DATA]" if synthetic else ""))
            table = made.assign(synthetic=synthetic)
            if notes:
                table["notes"] = as_text(" ".join(notes))
            write_file(folder / "tables" / f"{name}.csv", table.to_csv(float_format="%.4f"))
    for note in notes:
        print(note)
    print(f"\nThe experiment's tables and figures are in {folder}")
