"""The paper's three tests of robustness, on the synthetic cohorts of the Chicago experiment."""

from itertools import product

import numpy as np
import pandas as pd

import market_sim as ms

from harness import INK, Experiment, band, canvas, colour, in_percent, over_seeds
from parts import chicago_cohorts as facts
from parts.chicago_cohorts import SEATS, estimate_of, objective, study_of

PARTS = ["resizing", "adapting", "resizing_left_out", "adapting_left_out"]
PUBLISHED_COLUMNS = ["weight", "weight_above", "curvature", "diversity_loss", "apm_gain"]
PUBLISHED = {
    "symmetric": [facts.WEIGHT, facts.WEIGHT, facts.CURVATURE, 5.6, 2.1],
    "below_only": [52_058, 0, 3.87, 2.71, 0.262],
    "separate": [1_362_270, 12_278, 5.28, 2.24, 0.195],
}
PUBLISHED_COMMON_WEIGHTS = {1: 34, 10: 1.436e8}  # by curvature
PAPER_COLOUR = "#d55e00"


def by_year(seed, year) -> dict:
    study = study_of(seed)
    alone = ms.Study([study.cohorts[year]], SEATS, study.objective, study.rule)
    fit = ms.estimate(alone, resamples=0).fits["symmetric"]
    row = {"weight": fit.objective.weight, "curvature": fit.objective.curvature}
    return {"seed": seed, "year": year, **row, "misfit": fit.misfit}


def gain_at(seed, weight, curvature) -> dict:
    split = estimate_of(seed).split_under(objective(weight, curvature))
    return {"seed": seed, "weight": weight, "curvature": curvature} | split


def vary_the_parameters(x: Experiment, seeds: list[int]) -> None:
    """As in the paper, over the range of the estimates from single years."""
    years = x.rows("years", by_year, list(product(seeds, facts.CUTOFFS)))
    years = over_seeds(years, "year", "weight", "curvature", "misfit")
    x.table("by_year", years, "Estimates from each synthetic year alone.")
    weights, curvatures = (
        np.linspace(each.min(), each.max(), x.size(9, 2))
        for each in (years.weight, years.curvature)
    )
    gains = x.rows("parameters", gain_at, list(product(seeds, weights, curvatures)))
    gains = over_seeds(gains, ["curvature", "weight"], "apm_gain", *PARTS)
    x.table("sensitivity", gains)

    ax = canvas()
    surface = gains.pivot(index="curvature", columns="weight", values="apm_gain")
    shades = ax.contourf(weights, curvatures, surface, 12, cmap="YlGnBu")
    ax.figure.colorbar(shades, label="APM's whole gain (points per seat)")
    aims = [estimate_of(seed).objective for seed in seeds]
    ours = np.mean([(aim.weight, aim.curvature) for aim in aims], axis=0)
    for name, point in {"all five years": ours, "the paper": PUBLISHED["symmetric"][1:3]}.items():
        ax.plot(*point, "+", color=INK, ms=9)
        ax.annotate(name, point, (6, 4), textcoords="offset points", fontsize=9)
    gain, resized = gains.apm_gain, gains.resizing / gains.apm_gain
    title = (
        f"APM gains {gain.min():.1f} to {gain.max():.1f} points; resizing gets "
        f"{resized.min():.0%} or more"
    )
    ms.plots.finish(ax, title, "weight on diversity (synthetic cohorts)", "curvature")
    x.figure(
        "sensitivity",
        ax,
        f"Not fitted: over the range of the synthetic years' own estimates, APM's gain runs from "
        f"{_span(gain, '.1f')} points per seat; the paper has 2.0 to 3.5. Resizing gets "
        f"{_span(gains.resizing, '.1f')}, and adapting {_span(gains.adapting, '.2f')}, or "
        f"{_span(gains.adapting_left_out, '.2f')} on years left out. Those years' fits leave "
        f"{_span(years.misfit, '.0%')} unexplained.",
    )


def specifications(seed) -> pd.DataFrame:
    table = estimate_of(seed).table
    return table[table.specification.isin(PUBLISHED)].assign(seed=seed)


def vary_the_objective(x: Experiment, seeds: list[int]) -> None:
    """The paper's two other objectives: no loss above the target, and a weight for each side."""
    found = x.rows("objectives", specifications, [(seed,) for seed in seeds])
    found["gain_over_loss"] = found.apm_gain / found.diversity_loss
    paper = pd.DataFrame(PUBLISHED, PUBLISHED_COLUMNS).T
    paper["gain_over_loss"] = (paper.apm_gain / paper.diversity_loss).round(3)
    figures = [*PUBLISHED_COLUMNS[:3], "misfit", *PUBLISHED_COLUMNS[3:], *PARTS, "gain_over_loss"]
    others = found[found.specification != "symmetric"]
    long = others.melt(["seed", "specification"], figures, "figure", "synthetic")
    table = over_seeds(long, ["specification", "figure"], "synthetic")
    table = table.sort_values("specification", kind="stable", ignore_index=True)
    table.insert(2, "paper", [paper.loc[a].get(b) for a, b in table.iloc[:, :2].to_numpy()])
    means = found.groupby("specification")[figures].mean()
    below, symmetric = means.loc["below_only"], means.loc["symmetric"]
    x.table(
        "other_objectives",
        table,
        f"The paper's other objectives, on the synthetic cohorts; {others.identified.sum()} of the "
        f"{len(others)} fits are identified. With no loss above the target the fit leaves "
        f"{below.misfit:.1%} unexplained, against {symmetric.misfit:.0%} for the symmetric one. "
        f"Under it APM adds {below.apm_gain:.2f} points per seat, not {symmetric.apm_gain:.2f}: "
        f"{below.resizing:.2f} from resizing and {below.adapting:.2f} from adapting. Separate "
        "weights have no moment to spare, so their misfit is no test.",
    )


def one_reserve_size(seed, curvature) -> dict:
    result = ms.estimate(study_of(seed), curvature, resamples=0)
    aim = result.fits["common_reserve"].objective
    row = {"seed": seed, "curvature": curvature, "weight": aim.weight}
    row |= result.gain_under(aim) | result.split_under(aim)
    gains = "apm_gain", "resizing", "adapting"
    return row | {f"{name}_over_loss": row[name] / row["diversity_loss"] for name in gains}


def use_one_reserve_size(x: Experiment, seeds: list[int]) -> None:
    """If only the reserves' common size was chosen, one moment gives each curvature a weight."""
    curvatures = np.linspace(1, 10, x.size(19, 3)).tolist()
    found = x.rows("one size", one_reserve_size, list(product(seeds, curvatures)))
    table = over_seeds(
        found, "curvature", *found.columns.drop(["seed", "curvature", "policy_value"])
    )
    x.table("one_size", table)
    xlabel = "curvature (synthetic cohorts, one size for all reserves)"

    ax, (first, last) = canvas(), table.weight.iloc[[0, -1]]
    band(ax, table, "curvature", "weight", "synthetic cohorts", colour("APM"))
    ax.plot(
        *zip(*PUBLISHED_COMMON_WEIGHTS.items(), strict=True),
        "D",
        color=PAPER_COLOUR,
        label="the paper",
    )
    ax.set_yscale("log")
    title = f"One moment allows any weight from {first:.0f} to {round(last, -6):,.0f}"
    x.figure(
        "one_size_weight",
        ms.plots.finish(ax, title, xlabel, "weight that solves the moment"),
        f"If only the reserves' common size was chosen, the synthetic cohorts give a weight of "
        f"{first:.1f} at a curvature of 1 and {last / 1e6:.0f} million at 10. The paper has 34 and "
        "144 million. Each weight solves the one moment exactly, so no misfit can judge it.",
    )

    ax = _gain_and_parts(table, "")
    title = (
        f"APM gains {_span(table.apm_gain, '.1f')} points; adapting gets "
        f"{_span(table.adapting, '.2f')}"
    )
    x.figure(
        "one_size_gain",
        ms.plots.finish(ax, title, xlabel, "gain (points per seat)"),
        f"At those weights APM adds {_span(table.apm_gain, '.2f')} points per seat on the "
        f"synthetic cohorts; the paper has 1.98 to about 4. Resizing tier by tier gets "
        f"{_span(table.resizing, '.2f')}, or {_span(table.resizing_left_out, '.2f')} on years left "
        f"out, and adapting {_span(table.adapting, '.2f')}.",
    )

    ax = _gain_and_parts(table, "_over_loss")
    in_percent(ax)
    whole, adapting = (_span(table[f"{n}_over_loss"], ".0%") for n in ("apm_gain", "adapting"))
    title = f"APM gains {whole} of the loss, and adapting {adapting}"
    x.figure(
        "one_size_share",
        ms.plots.finish(ax, title, xlabel, "gain as a share of the loss"),
        f"The same gains, as a share of the reserves' loss from underrepresentation: {whole} on "
        f"the synthetic cohorts, where the paper has 26% to 300%. Adapting alone gets {adapting}.",
    )


def _gain_and_parts(table: pd.DataFrame, suffix: str):
    ax = canvas()
    for name, label, rule in [
        ("apm_gain", "APM's whole gain", "current"),
        ("resizing", "from resizing", "resized"),
        ("adapting", "from adapting", "APM"),
    ]:
        band(ax, table, "curvature", name + suffix, label, colour(rule))
    ax.set_ylim(0, None)
    return ax


def _span(values: pd.Series, form: str) -> str:
    return f"{values.min():{form}} to {values.max():{form}}"
