"""Write the tables and figures of the docs and the README from the experiments' runs, and the benchmark's archives.

    python scripts/measure/write_tables.py FOLDER

FOLDER has a subfolder named after each experiment, as scripts/run_experiments.sh makes it. Its runs of the benchmark
are stored as archives first. The benchmark's tables are made from all archives, so one new run adds one row.
"""

import argparse
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from lsnet.cli.failure import clean_exit
from lsnet.evaluation.classification import UNTREATED
from lsnet.reporting.figures import save
from lsnet.reporting.leaderboard import leaderboards
from lsnet.reporting.papers import experiment_tables as paper_tables
from lsnet.reporting.published import FOLDER, publish, published_runs
from lsnet.runs.folder import Run, find_runs
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import write_file
from scripts.measure import benchmark_tables
from scripts.measure.stored_tables import stored

ROOT = Path(__file__).resolve().parents[2]
FIGURES = {
    "pouyani_fig13": ["gain_curves"],
    "pouyani_figures": ["imfs", "spectrogram_panels"],
    "haider": ["savgol_maps"],
    "birle": ["savgol_maps"],
    "molaie": ["phase_portraits"],
}

# The papers' output SNRs in dB. Pouyani et al.'s are for 0, 5, 10, 15 and 20 dB of white, then of pink noise.
INDIVIDUAL = [10.22, 13.80, 17.64, 21.53, 24.86, 8.74, 12.18, 15.81, 17.22, 20.67]
COMBINED = [9.41, 13.23, 16.76, 19.53, 21.01, 8.23, 11.31, 14.63, 17.19, 20.45]
CUSTOM = [5.89, 9.97, 13.00, 15.93, 16.28, 4.31, 8.56, 11.89, 14.20, 15.16]
STRUCTURES = {
    "35": (13.54, 16.83, 20.32),
    "65": (13.64, 17.21, 20.41),
    "95": (13.54, 17.19, 20.74),
    "25-15": (13.69, 17.49, 21.04),
    "25-20": (13.80, 17.64, 21.53),
    "25-25": (13.77, 17.49, 21.24),
    "35-15": (13.72, 17.52, 21.22),
    "35-20": (13.75, 17.60, 21.45),
    "45-10": (13.67, 17.51, 21.16),
}
MOLAIE_METHODS = ["ale", "bandpass_paper", "local_projection", "chaotic_projection"]
MOLAIE = {
    "wheeze": (16.82, 19.62, 22.00, 22.98),
    "crackle": (16.10, 18.56, 21.62, 22.65),
    "bronchovesicular": (17.69, 19.14, 22.21, 23.90),
}
HAIDER = {(1, 3): (10.10, 19.96), (4, 5): (10.41, 20.05), (8, 9): (10.40, 20.05), (32, 33): (15.93, 25.68)}


def markdown(table: pd.DataFrame) -> str:
    flat = table.reset_index()
    if "input dB" in flat:
        flat = flat.astype({"input dB": int})

    def cell(value: object) -> str:
        return ("" if pd.isna(value) else f"{value:z.2f}") if isinstance(value, float) else str(value)

    numeric = (flat[column].map(cell).str.fullmatch(r"(-?[\d.]+( (to|±) -?[\d.]+)?)?").all() for column in flat)
    rule = ["--:" if is_number else "---" for is_number in numeric]
    rows = [list(flat.columns), rule, *flat.itertuples(index=False)]
    return "".join(f"| {' | '.join(map(cell, row))} |\n" for row in rows)


def by_condition(table: pd.DataFrame, columns: dict[str, tuple[str, list[float] | None]]) -> pd.DataFrame:
    """Our SNR and Fit for each named column, and the paper's SNR beside it."""
    table = table.reindex([(noise, snr_db) for noise in ("white", "pink") for snr_db in range(0, 21, 5)])
    shown = pd.DataFrame(index=table.index.set_names(["noise", "input dB"]))
    for title, (name, paper) in columns.items():
        shown[title], shown[f"Fit %, {title}"] = table[f"SNR {name}"].to_numpy(), table[f"Fit {name}"].to_numpy()
        if paper:
            shown[f"*paper, {title}*"] = paper
    return shown


def table2(runs: list[Run]) -> pd.DataFrame:
    ours = paper_tables.structures(runs).filter(like="SNR")
    paper = pd.DataFrame(STRUCTURES, [f"*paper, {snr_db} dB*" for snr_db in (5, 10, 15)]).T
    return ours.join(paper).rename_axis("hidden units")


def table3(runs: list[Run]) -> pd.DataFrame:
    columns = {"individual": ("individual", INDIVIDUAL), "combined": ("combined", COMBINED)}
    return by_condition(paper_tables.regimes(runs), dict(columns))


def table4(runs: list[Run]) -> pd.DataFrame:
    return by_condition(
        paper_tables.against_custom(runs),
        {"MLP": ("emd_mlp", COMBINED), "custom": ("emd_custom_paper", CUSTOM), "custom, best C": ("emd_custom", None)},
    )


def fig13(runs: list[Run]) -> pd.DataFrame:
    gains = paper_tables.any_snr(runs)
    table = gains.loc[[-2, 0, 10, 20]].rename(index="gain at {:g} dB".format).T
    return table.assign(**{"gains up to": [f"{gains.index[gains[model] > 0].max():g} dB" for model in gains]})


def grid(runs: list[Run]) -> pd.DataFrame:
    ours = paper_tables.savgol_grid(runs)
    rows = dict.fromkeys([*HAIDER, *ours["val_gain_db"].nlargest(3).index])
    return ours.loc[list(rows)].set_axis(["gain dB", "ms for 4000 samples"], axis=1)


def haider(runs: list[Run]) -> pd.DataFrame:
    table = grid(runs)
    paper = pd.DataFrame(HAIDER, ["*paper, output at 10 dB*", "*paper, output at 20 dB*"]).T
    return table.join(paper.rename_axis(table.index.names))


def molaie(runs: list[Run]) -> pd.DataFrame:
    ours = paper_tables.by_sound(runs)
    paper = pd.DataFrame({f"*paper, {sound}*": row for sound, row in MOLAIE.items()}, MOLAIE_METHODS).T
    ours.index = [f"{label} (n = {clips})" for label, clips in ours["clips"].items()]
    return pd.concat([ours[[*MOLAIE_METHODS, "bandpass"]], paper]).rename_axis("sound")


def leaderboard(runs: list[Run]) -> pd.DataFrame:
    board = paper_tables.ranking(runs)
    table = pd.DataFrame(index=board.index)
    for title, name in (("gain dB", "gain"), ("to the best", "to_best")):
        for ending in ("", "_low", "_high"):
            table[title + ending.replace("_", ", ")] = board[f"{name}{ending}_db"]
    return table.assign(**{"Fit %": board["fit_percent"], "SI-SDR": board["si_sdr_db"]})


def real(runs: list[Run]) -> pd.DataFrame:
    board, table = paper_tables.ranking(runs), paper_tables.by_noise(runs)
    bounds = {"mean, low": board["gain_low_db"], "mean, high": board["gain_high_db"]}
    return table.drop(columns="kept").assign(**bounds, **{"kept dB": table["kept"]})


def gap(runs: list[Run]) -> pd.DataFrame:
    table = paper_tables.gap(runs)
    ours = table.loc["MLP"].assign(**{"EMD-custom, 0 dB": table.loc["emd_custom_paper", "0 dB"]})
    for noise, first in (("white", 0), ("pink", 5)):
        combined = COMBINED[first : first + 5]
        ours.loc[(noise, "*paper*"), :] = [*combined, sum(combined) / len(combined), CUSTOM[first]]
    return ours.loc[["white", "pink", "alpha_0.5"]]


def temporal(runs: list[Run]) -> pd.DataFrame:
    """Output SNR by noise and input SNR, and the mean gain."""
    results = pd.concat([run.model_results for run in runs])
    table = results.pivot_table("output_snr_db", ["noise", "input_snr_db"], "method").loc[["white", "pink"]]
    table = table.assign(**{"*paper, combined*": COMBINED}).set_axis([f"{n}, {snr:g} dB" for n, snr in table.index])
    table.loc["mean gain"] = results.groupby("method")["gain_db"].mean()
    return table[["emd_tcn", "dwt_tcn", "waveform_tcn", "*paper, combined*"]].rename_axis("noise and input SNR")


def recipes(runs: list[Run]) -> pd.DataFrame:
    table = paper_tables.recipes(runs)["val_gain_db"].unstack("scaling")[["minmax", "rms", "noise"]]
    table = table.sort_index(ascending=[False, True]).rename(index={False: "false", True: "true"}, level="skip")
    return table.rename(columns="`scaling={}`".format).rename_axis(["`loss_weighting`", "`skip`"])


def findings(runs: list[Run]) -> pd.DataFrame:
    """The mean AUC without denoising, and each method's change of it."""
    rows = pd.concat([run.findings for run in runs])
    change = rows[(rows["measure"] == "auc_change") & (rows["method"] != UNTREATED)]
    cells = [f"{row.value:+z.2f} ({row.low:z.2f} to {row.high:z.2f})" for row in change.itertuples()]
    table = change.assign(cell=cells).pivot_table("cell", "noise", "method", aggfunc="first", sort=False)
    plain = rows[(rows["method"] == UNTREATED) & rows["measure"].isin(["auc_crackle", "auc_wheeze"])]
    table.insert(0, f"AUC, {UNTREATED}", plain.groupby("noise")["value"].mean())
    return table.rename_axis("added noise")


def first_run(runs: list[Run]) -> pd.DataFrame:
    """The README's first table, which says that its breaths are simulated."""
    (board,) = leaderboards(runs)
    return board.by("input_snr_db").assign(mean=board.ranking["gain_db"]).map("{:z.1f}".format)


CONTROLS = FOLDER / "controls"
"""The controls have rows in one table only, so their archive lies apart from those that `--published` adds."""
ARCHIVES = {"benchmark": FOLDER, "paper_models": FOLDER, "rivals": FOLDER, "controls": CONTROLS}
"""Where the runs of each of the benchmark's experiments are stored."""
PUBLISHED: dict[str, tuple[list[Path], Callable[[list[Run]], pd.DataFrame]]] = {
    "headline": ([FOLDER], benchmark_tables.headline),
    "benchmark": ([FOLDER], benchmark_tables.gains),
    "harm": ([FOLDER], benchmark_tables.harm),
    "as_made": ([FOLDER, CONTROLS], benchmark_tables.as_made),
    "training": ([FOLDER], benchmark_tables.training),
}
"""The tables that are made from archives, each with their folders."""
TABLES: dict[str, tuple[str, Callable[[list[Run]], pd.DataFrame]]] = {
    "first_run": ("first_run", first_run),
    "benchmark_v1": ("benchmark_v1", benchmark_tables.first_version),
    "real": ("leaderboard_real", real),
    "generalisation": ("generalisation", paper_tables.by_corpus_and_noise),
    "gap": ("pouyani_gap", gap),
    "temporal": ("temporal", temporal),
    "recipes": ("pouyani_recipes", recipes),
    "findings": ("findings", findings),
    "leaderboard": ("leaderboard", leaderboard),
    "table2": ("pouyani_table2", table2),
    "table3": ("pouyani_table3", table3),
    "table4": ("pouyani_table4", table4),
    "fig13": ("pouyani_fig13", fig13),
    "haider": ("haider", haider),
    "birle": ("birle", lambda runs: grid(runs)[["gain dB"]]),
    "molaie": ("molaie", molaie),
    "artifacts": ("artifacts", lambda runs: paper_tables.by_artifact(runs).rename_axis(["artifact", "input dB"])),
}
MEASURED = {
    "repair": "repair",
    "separate": "separate",
    "check": "check",
    "compare_ranks": "compare",
    "speed_jobs": "speed",
    "speed_peers": "speed",
    "speed_real_time": "speed",
}
"""The tables that a measuring script keeps, each with its subfolder."""


def require_real(runs: list[Run], folder: Path) -> None:
    if any(run.synthetic for run in runs):
        raise LsnetError(f"{folder}: ran on synthetic data, and the docs show real results only")


def archived(folders: list[Path]) -> list[Run]:
    """The archives' runs, without the digests of their audio, which can differ between machines by rounding."""
    return [replace(run, mixtures="") for folder in folders for run in published_runs(folder)]


def table_of(name: str, folder: Path) -> pd.DataFrame | None:
    """None if its experiment was not run."""
    if name in PUBLISHED:
        archives, make = PUBLISHED[name]
        return make(archived(archives))
    folder /= MEASURED[name] if name in MEASURED else TABLES[name][0]
    if not folder.is_dir():
        print(f"{folder}: no such folder; its table stays as it is")
        return None
    if name in MEASURED:
        return stored(folder, name)
    runs, make = find_runs([folder]), TABLES[name][1]
    if make is not first_run:
        require_real(runs, folder)
    return make(runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder

    def filled(block: re.Match[str]) -> str:
        table = table_of(block[2], folder)
        return block[0] if table is None else f"{block[1]}{markdown(table)}{block[3]}"

    with clean_exit():
        for name, archives in ARCHIVES.items():
            if (folder / name).is_dir():
                runs = find_runs([folder / name])
                require_real(runs, folder / name)
                for run in runs:
                    print(f"wrote {publish(run, archives)}")
        for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))):
            write_file(
                page, re.sub(r"(<!-- table (\w+) -->\n).*?(<!-- end -->)", filled, page.read_text("utf-8"), flags=re.S)
            )
        if (folder / "rivals").is_dir():
            curves = benchmark_tables.learning_curves(archived([FOLDER]))
            save(curves, ROOT / "docs" / "figures" / "learning_curves.png")
        for experiment, names in FIGURES.items():
            for source in (folder / experiment / "figures" / f"{name}.png" for name in names):
                if source.exists():
                    write_file(ROOT / "docs" / "figures" / f"{experiment}_{source.name}", source.read_bytes())


if __name__ == "__main__":
    main()
