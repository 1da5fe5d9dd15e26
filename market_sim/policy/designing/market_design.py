"""Fixed rules against APM in a whole market: tuned on some years, and played on others.

Every set of rules plays the same years, with all the authorities changing together. So what APM
gains over today's rules splits, year by year, into two parts:

    APM − today  =  (resized − today)  +  (APM − resized)

The first needs only a better size for the kind of rule that each authority has. The second is
what adapting adds.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from market_sim.analysis.intervals import half_width
from market_sim.analysis.result import Result
from market_sim.analysis.showing.text import MainTable
from market_sim.analysis.standing import Standing
from market_sim.analysis.words import described, rule_label, with_margin
from market_sim.analysis.years import Years
from market_sim.errors import counted
from market_sim.policy.designing.ranking import Gap, Ranking
from market_sim.policy.designing.recommendation import WORDS, who_gains
from market_sim.rounding import ROUNDING
from market_sim.rules.base import Rule
from market_sim.scenario import Source
from market_sim.tuning.families import FAMILIES

CURRENT, RESIZED, APM = "current", "resized", "apm"
_PARTS = {"total": (APM, CURRENT), "resizing": (RESIZED, CURRENT), "adapting": (APM, RESIZED)}


class MarketDesign(Result):
    """The best fixed rules for a whole market, against APM. `design` returns one for a scenario.

    Start with `split` and `table`. Every figure is from the years left out of the tuning, which
    the whole market plays under each of these sets of rules:

        current          today's rules
        resized          the kind of rule that each authority has today, with its best numbers
        priority         each authority's best bonus
        reserves_first   its best quota that fills the reserved seats first
        open_first       its best quota that fills the open seats first
        apm              its APM

    A gain is in points per seat. It counts an empty seat at the lowest score of anyone who listed
    the authority, so it does not depend on where the scale of scores starts. A margin is half of a
    95% interval over the years.

    Attributes:
        rules: The tuned rules, by the name of the set and then by authority. "current" and "apm"
            are not tuned, and so are not among them.
        games: The `Years` played under each set of rules, the tuning years included.
        tested: The labels of the years left out of the tuning.

    Examples:
        What APM gains over today's rules is what resizing them gets, plus what adapting adds.

        >>> recipe = ms.Synthetic(applicants=40, authorities=2, score_gaps={"A": -10})
        >>> result = ms.design(recipe.scenario(ms.Target({"A": 0.5}, 50), ms.Merit()), years=2)
        >>> result.split.set_index("part")["gain"].round(2).to_dict()
        {'total': 1.32, 'resizing': 0.92, 'adapting': 0.4}
    """

    command = "design"
    title = "Choosing the rules of a market"
    _how_to_get = "Get one from design(scenario)"
    optional_files = tuple(f"rule_{name}.toml" for name in (RESIZED, *FAMILIES))

    def __init__(
        self,
        source: Source,
        games: dict[str, Years],
        rules: dict[str, dict[str, Rule]],
        guarantees: dict[str, dict[str, str]],
        tuning: range,
        **options: Any,
    ) -> None:
        super().__init__(source, games[APM].seed, **options)
        self.games, self.rules, self._guarantees, self._tuning = games, rules, guarantees, tuning
        self.tested = games[APM].by_year["year"].tolist()[tuning.stop :]

    @cached_property
    def _outcomes(self) -> pd.DataFrame:
        """A row for each set of rules, tested year and authority with seats."""
        tables = {name: game._with_surplus() for name, game in self.games.items()}
        table = pd.concat(tables, names=["set"]).reset_index(level="set")
        table = table[table["year"].isin(self.tested) & (table["capacity"] > 0)]
        return table.astype({"capacity": float})

    @cached_property
    def by_year(self) -> pd.DataFrame:
        """A table of the whole market under each set of rules, in each tested year.

        Its columns are `rule`, `year`, `matched` (the applicants placed), `value_per_seat`, the
        `gain` over today's rules, `apm_lead` (how far APM is ahead) and `regret_per_seat` (how far
        it would be ahead on the same pools, where nobody reacts to the change).
        """
        sums = ["capacity", "admitted", "value", "regret", "surplus"]
        totals = self._outcomes.groupby(["set", "year"], sort=False)[sums].sum(min_count=1)
        worth = totals["surplus"] / totals["capacity"]
        table = pd.DataFrame(
            {
                "matched": totals["admitted"],
                "value_per_seat": totals["value"] / totals["capacity"],
                "gain": worth.sub(worth[CURRENT], level="year"),
                "apm_lead": worth.rsub(worth[APM], level="year"),
                "regret_per_seat": totals["regret"] / totals["capacity"],
            }
        )
        return table.reset_index().rename(columns={"set": "rule"})

    @cached_property
    def table(self) -> pd.DataFrame:
        """A table of each set of rules, as means over the tested years.

        It has the columns of `by_year` other than `year`, with a `gain_margin` and an
        `apm_lead_margin`.
        """
        by_rule = self.by_year.groupby("rule", sort=False)
        return pd.DataFrame([{"rule": name} | self._means(years) for name, years in by_rule])

    @cached_property
    def by_authority(self) -> pd.DataFrame:
        """A table of each authority under each set of rules.

        Beside the columns of `table` it has the `authority`, a `description` of its rule, each
        group's mean share of the seats (`share: GROUP`), that share's standard deviation over the
        years (`swing: GROUP`), and what the `search` for the rule ensures.
        """
        rows: list[dict[str, Any]] = []
        for authority, outcomes in self._outcomes.groupby("authority", sort=False):
            rows += self._rows_of(authority, outcomes)
        return pd.DataFrame(rows)

    def _rows_of(self, authority: str, outcomes: pd.DataFrame) -> Iterator[dict[str, Any]]:
        """One authority's rows of `by_authority`, from its rows of `_outcomes`."""
        per_seat = outcomes.assign(worth=outcomes["surplus"] / outcomes["capacity"])
        worth_by_set = per_seat.pivot(index="year", columns="set", values="worth")
        for rule, years in outcomes.groupby("set", sort=False):
            worth = worth_by_set.loc[years["year"]]
            years = years.assign(
                matched=years["admitted"],
                gain=(worth[rule] - worth[CURRENT]).to_numpy(),
                apm_lead=(worth[APM] - worth[rule]).to_numpy(),
            )
            tuned = self.rules.get(rule, {}).get(authority)
            yield {
                "authority": authority,
                "rule": rule,
                "description": described(tuned) if tuned else years["description"].iloc[-1],
                **self._means(years),
                **self._shares(years),
                "search": self._guarantees.get(authority, {}).get(rule, ""),
            }

    @cached_property
    def split(self) -> pd.DataFrame:
        """A table of APM's gain over today's rules, and of where it comes from.

        Its columns are `part`, `gain` and `margin`. The part "total" is the sum of "resizing",
        which needs only better numbers in today's rules, and "adapting", which is the rest.
        """
        gaps = {part: self._lead(*sets) for part, sets in _PARTS.items()}
        rows = [(part, gap.points, gap.margin) for part, gap in gaps.items()]
        return pd.DataFrame(rows, columns=["part", "gain", "margin"])

    @property
    def ranking(self) -> pd.DataFrame:
        """A table of how each set of rules compares with the family of fixed rules that did best.

        Its columns are `rule`, how far it is `behind` in points per seat, the `margin` of that
        gap, and a `verdict` such as "worse", "better" or "cannot be told apart".
        """
        return self._ranking.table()

    @cached_property
    def _ranking(self) -> Ranking:
        return Ranking(list(self.games), list(FAMILIES), self._lead)

    @property
    def overview(self) -> pd.DataFrame:
        """The columns of `table` and `ranking` that the terminal shows."""
        shown = self.table.drop(columns=["value_per_seat", "regret_per_seat"])
        shown = shown.merge(self.ranking[self.ranking["rule"].isin(FAMILIES)], how="left")
        return shown.assign(rule=shown["rule"].map(rule_label))

    @property
    def _distinct_sets(self) -> list[str]:
        """The sets of rules, without "resized" if no rule has a size and it repeats today's."""
        return [name for name in self.games if name != RESIZED or self.rules[RESIZED]]

    @cached_property
    def _standings(self) -> dict[str, list[Standing]]:
        return {name: game._standings(self.tested) for name, game in self.games.items()}

    @cached_property
    def _market_shares(self) -> pd.DataFrame:
        """By set of rules and group, the spread of its share of the seats over the tested years."""
        tables = {name: self.games[name].by_group for name in self._distinct_sets}
        table = pd.concat(tables, names=["rule"]).reset_index(level="rule")
        shares = table[table["year"].isin(self.tested)].groupby(["rule", "group"], sort=False)
        return shares["share"].agg(mean="mean", lowest="min", highest="max").reset_index()

    def _means(self, years: pd.DataFrame) -> dict[str, float]:
        """The figures of `table`, from rows that have the columns of `by_year`."""
        means = {name: years[name].mean() for name in ("matched", "value_per_seat")}
        for name in "gain", "apm_lead":
            gap = self._gap(years[name].to_numpy())
            means |= {name: gap.points, f"{name}_margin": gap.margin}
        return means | {"regret_per_seat": years["regret_per_seat"].mean()}

    def _shares(self, years: pd.DataFrame) -> dict[str, float]:
        """Each group's mean share of the seats, and its standard deviation over the years."""
        shares = {group: years[f"share: {group}"] for group in self.games[APM].groups}
        means = {f"share: {group}": each.mean() for group, each in shares.items()}
        return means | {f"swing: {group}": each.std() for group, each in shares.items()}

    def _lead(self, one: str, other: str) -> Gap:
        """How far one set of rules leads another."""
        gains = self.by_year.set_index("rule")["gain"]
        return self._gap(gains[[one]].to_numpy() - gains[[other]].to_numpy())

    def _gap(self, yearly: np.ndarray) -> Gap:
        """The mean of some yearly differences, with its margin."""
        margin = half_width(yearly, self.options.get("persistence", 0.0))
        return Gap.beyond(self._noise, yearly.mean(), margin)

    @cached_property
    def _noise(self) -> float:
        """How far rounding may have moved a value per seat."""
        sizes = self._outcomes[["value", "surplus"]].abs().max(axis=1)
        return ROUNDING * float((sizes / self._outcomes["capacity"]).max())

    def _main_tables(self) -> list[MainTable]:
        return [MainTable(self.overview)]

    def summary(self) -> dict[str, Any]:
        """Give the headline figures, as `summary.json` has them.

        Returns:
            A dictionary of the numbers of `tuning_years` and `tested_years`, the `leading_family`
            and those `not_told_apart` from it, and the rows of `split`, `ranking` and `table`
            (under `rules`).
        """
        return {
            "tuning_years": len(self._tuning),
            "tested_years": len(self.tested),
            "split": self.split.set_index("part").to_dict(orient="index"),
            "rules": self.table.set_index("rule").to_dict(orient="index"),
            "leading_family": self._ranking.leader,
            **self._ranking.summary(),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """Give every table, by the name of its file.

        Returns:
            "design" (which is `table`), "split", "ranking", "by_authority" and "by_year".
        """
        return {
            "design": self.table,
            "split": self.split,
            "ranking": self.ranking,
            "by_authority": self.by_authority,
            "by_year": self.by_year,
        }

    def rules_to_paste(self) -> Mapping[str, Mapping[str, Rule]]:
        """Give the rules that `save` writes as sections of a scenario file.

        Returns:
            The same dictionary as `rules`.
        """
        return self.rules

    def finding(self) -> str:
        """Say what APM gains over today's rules, which fixed rules do best, and for whom.

        Returns:
            Two or three short paragraphs.
        """
        years = counted(len(self.tested), "year")
        paragraphs = (
            f"On {years} left out of the tuning, {self._apm_against_today()}",
            self._best_family() + self._caveat(),
            who_gains(self._standings, self._ranking.leader, CURRENT),
        )
        return "\n".join(filter(None, paragraphs))

    def _apm_against_today(self) -> str:
        total, resizing, adapting = (self._lead(*sets) for sets in _PARTS.values())
        if total.is_nil:
            return "today's rules are worth the same as APM."
        side = "less" if total.points < 0 else "more"
        found = f"APM is worth {total.size()} points per seat {side} than today's rules."
        if abs(total.points) <= total.margin:
            found += " That cannot be told from 0."
        if not self.rules[RESIZED]:
            return found
        if resizing.is_nil:
            return f"{found} Resizing today's rules changes nothing."
        if adapting.is_nil:
            return f"{found} Resizing today's rules does the same, so adapting adds nothing."
        return (
            f"{found} Resizing today's rules adds {resizing.in_words()}, and adapting adds "
            f"{adapting.in_words()}."
        )

    def _best_family(self) -> str:
        ranking = self._ranking
        leader, apm = WORDS[ranking.leader], ranking.behind[APM]
        if ranking.rivals or ranking.equals:
            found = f"No family of fixed rules is clearly best. None did better than {leader}."
        else:
            found = f"The best family of fixed rules is {leader}."
        found += ranking.doubts(WORDS)
        if apm.is_nil:
            return f"{found} APM adds nothing to it."
        if abs(apm.points) <= apm.margin:
            lead = with_margin(-apm.points, apm.margin)
            return f"{found} APM's lead over it, {lead}, cannot be told from 0."
        if apm.points < 0:
            return f"{found} It is {apm.size()} points per seat behind APM."
        why = "which is best for each authority on its own pool but not for all of them together"
        return f"{found} It is {apm.size()} points per seat ahead of APM, {why}."

    def _caveat(self) -> str:
        if len(self.tested) == 1:
            return " One year gives no interval."
        if self.options.get("score_shock") == self.options.get("size_shock") == 0:
            return " The years were drawn with no shock, so they differ only by chance."
        return ""
