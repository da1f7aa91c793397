"""The papers' tables, from runs."""

import pandas as pd

from lsnet.evaluation.statistics import leaderboard
from lsnet.io.text_tables import as_text
from lsnet.reporting.leaderboard import leaderboards
from lsnet.reporting.paper_table import UNSEEN
from lsnet.runs.folder import Run
from lsnet.utils.errors import LsnetError


def all_results(runs: list[Run]) -> pd.DataFrame:
    """A method that several runs scored, as a baseline or with other seeds, counts once. Its variants stay apart."""
    return pd.concat([board.results for board in leaderboards(runs)], ignore_index=True)


def _snr_and_fit(results: pd.DataFrame, rows: list[str], columns: str) -> pd.DataFrame:
    table = results.pivot_table(["output_snr_db", "fit_percent"], rows, columns, sort=False)
    names = {"output_snr_db": "SNR", "fit_percent": "Fit"}
    return pd.DataFrame({f"{names[score]} {column}": table[score, column] for score, column in table.columns})


def structures(runs: list[Run]) -> pd.DataFrame:
    """Pouyani et al., Table 2."""
    parts = [
        run.model_results.assign(hidden="-".join(map(str, run.config["model"]["network"]["hidden"]))) for run in runs
    ]
    results = pd.concat(parts)
    return _snr_and_fit(results.assign(at=results["input_snr_db"].map("at {:g} dB".format)), ["hidden"], "at")


def regimes(runs: list[Run]) -> pd.DataFrame:
    """Pouyani et al., Table 3."""
    results = pd.concat([run.model_results.assign(regime=run.config["regime"]["name"]) for run in runs])
    return _snr_and_fit(results, ["noise", "input_snr_db"], "regime")


def against_custom(runs: list[Run]) -> pd.DataFrame:
    """Pouyani et al., Table 4."""
    return _snr_and_fit(all_results(runs), ["noise", "input_snr_db"], "method")


def any_snr(runs: list[Run]) -> pd.DataFrame:
    """The gains of Pouyani et al.'s Fig. 13: a column for each training noise and, in brackets, test noise."""
    parts = [
        run.model_results.assign(model=f"{run.config['noise']['name']} (" + run.model_results["noise"] + ")")
        for run in runs
    ]
    return pd.concat(parts).pivot_table("gain_db", "input_snr_db", "model", sort=False)


def gap(runs: list[Run]) -> pd.DataFrame:
    """Output SNR by input SNR, for each noise and each change to the paper's conditions."""
    results = pd.concat([run.results.assign(change=run.name).replace({"method": {run.name: "MLP"}}) for run in runs])
    table = results.pivot_table("output_snr_db", ["method", "noise", "change"], "input_snr_db", sort=False)
    return table.rename(columns="{:g} dB".format).assign(mean=table.mean(axis=1))


def recipes(runs: list[Run]) -> pd.DataFrame:
    """The validation gain of a sample-wise network under each recipe, best first."""
    table = pd.json_normalize([run.config["model"] for run in runs]).rename(columns={"network.skip": "skip"})
    table["val_gain_db"] = [run.val_gain_db[run.name] for run in runs]
    table = table.set_index(["scaling", "loss_weighting", "skip"])[["val_gain_db"]]
    return table.sort_values("val_gain_db", ascending=False)


def findings(runs: list[Run]) -> pd.DataFrame:
    """The classifier's measures, by noise and method."""
    rows = pd.concat([run.findings for run in runs]).drop_duplicates(["method", "noise", "measure"])
    return rows.pivot_table("value", ["noise", "method"], "measure", sort=False).sort_index(
        level=0, sort_remaining=False
    )


def savgol_grid(runs: list[Run]) -> pd.DataFrame:
    """Haider et al., Table 1, and Birle et al.'s grid: the search over order and frame, on validation data."""
    path = runs[0].folder / "search_savgol.csv"
    if not path.exists() or not {"order", "frame"} <= set(grid := pd.read_csv(path)):
        raise LsnetError("the grid needs model=savgol with tune=true, and neither model.order nor model.frame given")
    return grid.set_index(["order", "frame"])


def by_sound(runs: list[Run]) -> pd.DataFrame:
    """Molaie et al., Table 1."""
    results = all_results(runs)
    labelled = pd.concat([results.assign(label=results["label"].map(as_text)), results.assign(label="all")])
    table = labelled.pivot_table("output_snr_db", "label", "method", sort=False)
    return table.assign(clips=labelled.groupby("label")["clip"].nunique())


def ranking(runs: list[Run]) -> pd.DataFrame:
    """The leaderboard of all the runs' methods."""
    boards = leaderboards(runs)
    every_seed = pd.concat([board.every_seed for board in boards], ignore_index=True)
    folds = {name: subjects for board in boards for name, subjects in board.folds.items()}
    return leaderboard(every_seed, runs[0].metric, folds)


def benchmark(runs: list[Run]) -> pd.DataFrame:
    """The benchmark's table of gains and harm."""
    return pd.concat([board.table() for board in leaderboards(runs)])


def by_noise(runs: list[Run]) -> pd.DataFrame:
    """The mean gain under each noise, and the SNR that nine clean clips in ten keep."""
    table = all_results(runs).pivot_table(runs[0].metric, "method", "noise", sort=False)
    clean = pd.concat([board.rows("clean") for board in leaderboards(runs)])
    clean = clean.groupby(["method", "clip"], as_index=False)["output_snr_db"].mean()
    kept_db = clean.groupby("method")["output_snr_db"].quantile(0.1)
    return table.assign(mean=table.mean(axis=1), kept=kept_db).sort_values("mean", ascending=False)


def by_artifact(runs: list[Run]) -> pd.DataFrame:
    """Gains. Zhou et al. report no numbers to compare them with."""
    return all_results(runs).pivot_table("gain_db", ["noise", "input_snr_db"], "method")


def by_corpus_and_noise(runs: list[Run]) -> pd.DataFrame:
    """Each method's mean score on each test set. A corpus or a noise that no network was trained on is marked."""
    tables = []
    for board in leaderboards(runs):
        results, networks = board.results, [entry.name for entry in board.entries if entry.is_network]
        for column in ("corpus", "noise"):
            is_unseen = board.unseen(column).loc[networks].all()
            marked = {name: name + UNSEEN for name in is_unseen.index[is_unseen] if networks}
            results = results.replace({column: marked})
        table = results.pivot_table(board.metric, ["corpus", "noise"], "method", sort=False)
        tables.append(table[list(board.ranking.index)])
    return pd.concat(tables)
