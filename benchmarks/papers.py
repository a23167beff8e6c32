"""Runs the four studies of docs/examples, and writes their figures and pictures into docs/papers.md."""

import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import tailcore as tc
from tailcore.plotting.canvas import COLOURS, GREY

from .markets import DATA

DOCS = Path(__file__).parents[1] / "docs"
Read = Callable[..., pd.DataFrame]
Cells = list[tuple[str, str]]  # for each finding: our figure, and its calibrated test

# III.L is left out for its many bad prices, as is UCG.MI below.
UK = {
    "Banks": "BARC.L,HSBA.L,LLOY.L,RBS.L,STAN.L",
    "Insurers": "AV.L,LGEN.L,PRU.L,RSA.L,OML.L,SL.L",
    "Other": "SDR.L,LSE.L,ADN.L,HL.L",
}
REGIONS = {
    "US": "J.P. Morgan,Goldman Sachs,Morgan Stanley,Citigroup,Bank of America,Wells Fargo",
    "Core": "BNP Paribas,Deutsche Bank,Credit Agricole,Societe Generale",
    "Periphery": "Unicredit,Banco Santander",
}
BANKS = "JPM BAC C WFC USB PNC BK STT DBK.DE BNP.PA GLE.PA ISP.MI SAN.MC BBVA.MC INGA.AS"


def run(script: str, arguments: str, out: Path, **files: Path) -> Read:
    """A reader of the script's tables, given a name and its number of index columns."""
    flags = [part for flag, path in files.items() for part in (f"--{flag}", path)]
    command = [sys.executable, "-W", "ignore", DOCS / f"examples/{script}.py", *arguments.split(), *flags]
    subprocess.run([*command, "--out", out], cwd=DATA, check=True, stdout=subprocess.DEVNULL)
    return lambda name, levels=1, **options: pd.read_csv(out / f"{name}.csv", index_col=list(range(levels)), **options)


def groups_file(path: Path, groups: dict[str, str]) -> Path:
    rows = [(name, group) for group, names in groups.items() for name in names.split(",")]
    pd.DataFrame(rows, columns=["institution", "group"]).to_csv(path, index=False)
    return path


def listed(values: pd.Series, form: str, between: str = ", ") -> str:
    return between.join(format(value, form) for value in values)


def pvalues(values: pd.Series) -> str:
    return "p: " + ", ".join("under 0.001" if p < 0.001 else f"{p:.{3 if p < 0.1 else 2}f}" for p in values)


def interval(what: str, row: pd.Series, form: str) -> str:
    return f"{what} {row['estimate']:{form}} ({listed(row[['lower', 'upper']], form, ' to ')})"


def lopez_espinosa(work: Path, ax: Axes) -> Cells:
    files = "--market-caps us_market_caps.csv --assets us_assets.csv --equity us_equity.csv --state us_state.csv"
    read = run("lopez_espinosa", files, work)
    medians = read("table3_all", 4).xs(("multiple", 0.05), level=("index", "tau"))
    paper, ours = medians.loc["paper", "asymmetric"], medians.loc["bootstrap", "asymmetric"]
    asymmetry, rankings = read("asymmetry"), read("ranking", 2)
    ranks, ranking = rankings["rank"].unstack("model"), rankings.loc["asymmetric"]
    slopes = read("figure2_decile_slopes")["median"]
    ax.bar(range(1, 11), slopes[:10], color=GREY, label="a slope for each decile")
    for label, value, colour in zip(("one for all", "on losses", "on gains"), slopes[10:], COLOURS, strict=False):
        ax.axhline(value, color=colour, label=label)
    ax.set(xticks=range(1, 11), xlabel="decile of the firm's return, from its worst weeks", ylabel="median slope")
    ax.set_title("The system's 5% quantile follows a firm's losses more than its gains", loc="left")
    return [
        (
            f"{listed(paper[['beta_down', 'beta_up']], '.2f', ' and ')}; unequal for {paper['reject_symmetry']:.0%}",
            f"unequal for {ours['reject_symmetry']:.0%}",
        ),
        (
            listed(medians.loc["paper", "delta_covar"], ".1%", " against "),
            interval("ratio of the means", asymmetry.loc["ratio"], ".1f"),
        ),
        (
            f"the gap is {100 * asymmetry.at['large_less_small', 'estimate']:.1f} points wider in the larger half",
            interval("difference", 100 * asymmetry.loc["large_less_small"], ".1f"),
        ),
        (
            f"the two orders correlate {ranks.corr().iloc[0, 1]:.2f}",
            f"{(ranking['rank_lower'] == 1).sum()} of {len(ranking)} could rank first",
        ),
    ]


def drakos_kouretas(work: Path, ax: Axes) -> Cells:
    common = "--state us_state.csv --break-date 2008-01-01 --end 2012-12-31"
    uk = run(
        "drakos_kouretas", f"uk_prices.csv --system FTSE {common}", work / "uk", groups=groups_file(work / "a.csv", UK)
    )
    banks = tc.read_panel(DATA / "global_prices.csv")
    tc.write_tables({"both": banks.join(tc.read_panel(DATA / "us_prices.csv")["SP500"], how="inner")}, work)
    homes = {"US": REGIONS["US"], "Foreign": ",".join(banks.columns.difference(REGIONS["US"].split(",")))}
    arguments = f"{work / 'both.csv'} --system SP500 --weights global_market_caps.csv {common}"
    us = run("drakos_kouretas", arguments, work / "us", groups=groups_file(work / "b.csv", homes))
    means, us_means = (read("table2_by_period", header=[0, 1]).xs("mean", axis=1, level=1) for read in (uk, us))
    significance, dominance = uk("table3_significance"), uk("table4_dominance")["calibrated_p"]
    paths = 100 * uk("delta_covar", parse_dates=True).rolling(21, min_periods=10).mean()
    for name, colour in zip(paths, COLOURS, strict=False):
        ax.plot(paths[name], color=colour, linewidth=1, label=name)
    ax.set(ylabel="delta CoVaR, percent; mean of a month")
    ax.set_title("The three UK sectors move together, and are hard to tell apart", loc="left")
    return [
        (f"p at most {significance['ks_p'].max():.3f}", pvalues(significance["calibrated_p"])),
        (listed(means["all"], ".1%"), pvalues(dominance[["Banks > Insurers", "Banks > Other"]])),
        (listed(means.iloc[0, 1:], ".1%", " to "), pvalues(uk("change_at_break")["calibrated_p"].reindex(["Banks"]))),
        (
            listed(us_means["all"][["US", "Foreign"]], ".1%", " against "),
            pvalues(us("table4_dominance")["calibrated_p"][["US > Foreign"]]),
        ),
    ]


def rubia_sanchis_marco(work: Path, ax: Axes) -> Cells:
    arguments = "global_prices.csv --weights global_market_caps.csv --end 2013-11"
    read = run("rubia_sanchis_marco", arguments, work, groups=groups_file(work / "regions.csv", REGIONS))
    table, contrasts = read("table4_spillovers", 3).sort_index(), read("contrasts")
    regions, curves = list(REGIONS), read("coefficients_by_tau", 2)
    found = {
        test: (table.loc[test, regions] < 0.05).sum(axis=1).groupby("tau").sum() for test in ("p_meboot", "p_block")
    }
    for source, colour in zip(regions, COLOURS, strict=False):
        ax.plot(curves[source].groupby("tau").mean(), color=colour, marker="o", label=f"from {source}")
    ax.set(xlabel="tau: volatile on the left, tranquil on the right", ylabel="mean spillover to the other two")
    ax.set_title("Spillovers from the US grow in volatile states", loc="left")
    return [
        (
            listed(table.loc["coef", regions].mean(axis=1).groupby("tau").mean(), ".3f"),
            interval("volatile less tranquil", contrasts.loc["delta"], ".3f"),
        ),
        tuple(listed(counts[[0.15, 0.85]], "d", " and ") for counts in found.values()),
        (
            listed(read("totals", 2).loc[(0.15, "US"), ["to", "from"]], ".2f", " and "),
            interval("difference", contrasts.loc["net_US"], ".2f"),
        ),
        (
            listed(table.loc["coef", "phi"].groupby("tau").mean()[[0.15, 0.85]], ".2f", " and "),
            interval("difference", contrasts.loc["phi"], ".2f"),
        ),
    ]


def straetmans_chaudhry(work: Path, ax: Axes) -> Cells:
    systems = "--system US us_prices.csv SP500 --system Euro euro_prices.csv STOXX50"
    read = run("straetmans_chaudhry", f"{systems} --only {BANKS}", work)
    risk = read("table1_tail_risk", 3)["estimate"].groupby(level=[2, 0, 1]).mean()
    figures = {
        "alpha": (risk["alpha"], ".1f"),
        "var": (risk["var_0.001"].abs(), ".0%"),
        "tail_beta": (read("table5_tail_beta", 2)["estimate"].groupby(level=[0, 1]).mean(), ".0%"),
        "expected_crashes": (read("table3_system", 3)["estimate"].xs("expected_crashes", level=2), ".1f"),
    }
    tests, rolling = read("tables2_6_tests", 2)["p"], read("rolling", header=[0, 1], parse_dates=True)
    for system, colour in zip(("US", "Euro"), COLOURS, strict=False):
        ax.plot(100 * rolling[system, "mean_tail_beta"].dropna(), color=colour, label=system)
    ax.set(ylabel="mean tail beta on 1,000 days, percent")
    ax.set_title("The chance that a bank crashes when its market does", loc="left")
    cells = [
        (
            "; ".join(f"{name} {listed(values[name][['before', 'crisis']], form, ' to ')}" for name in ("US", "Euro")),
            pvalues(tests.xs(measure, level=1).iloc[:2]),
        )
        for measure, (values, form) in figures.items()
    ]
    in_crisis = (
        listed(values.xs("crisis", level=1)[["US", "Euro"]], ".0%", " against ")
        for values, _ in list(figures.values())[1:3]
    )
    return [*cells, ("; ".join(in_crisis), pvalues(tests["US crisis - Euro crisis"][["var", "tail_beta"]]))]


def with_cells(page: str, cells: Cells) -> str:
    """Each row of a finding keeps all but its third and fourth cells."""
    lines = page.splitlines()
    rows = [k for k, line in enumerate(lines) if re.match(r"\| (?!finding|---)", line) and line.count(" | ") == 4]
    for row, new in zip(rows, cells, strict=True):
        parts = lines[row].split(" | ")
        lines[row] = " | ".join([*parts[:2], *(cell.replace("Euro", "euro") for cell in new), *parts[4:]])
    return "\n".join(lines) + "\n"


def main() -> None:
    cells = []
    for study in (lopez_espinosa, drakos_kouretas, rubia_sanchis_marco, straetmans_chaudhry):
        ax = Figure(figsize=(8, 3.9), layout="constrained").subplots()
        with tempfile.TemporaryDirectory() as work:
            cells += study(Path(work), ax)
        ax.figure.legend(loc="outside lower center", ncols=4, frameon=False)
        ax.spines[["top", "right"]].set_visible(False)
        ax.figure.savefig(DOCS / f"images/{study.__name__}.png", dpi=100)
    page = DOCS / "papers.md"
    page.write_text(with_cells(page.read_text(encoding="utf-8"), cells), encoding="utf-8")


if __name__ == "__main__":
    main()
