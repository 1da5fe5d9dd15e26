"""Playing the market over years: who is misplaced, who gets the seats, and which rules are used."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from market_sim.analysis.measures import ratio
from market_sim.analysis.recording.on_request import OnRequest, Recordings
from market_sim.analysis.result import Result
from market_sim.analysis.showing.text import MainTable
from market_sim.analysis.standing import Standing, against_targets, standings, targets_of
from market_sim.analysis.words import described, rough
from market_sim.arguments import checked
from market_sim.arrays import Floats
from market_sim.cohorts.timeline import Scenarios, Timeline
from market_sim.errors import InputError, counted
from market_sim.game.applying.strategies import Behaviour
from market_sim.game.choosing.between_years import Choosers
from market_sim.game.year_records import AuthorityRecord, YearRecord
from market_sim.game.years import YearsModel
from market_sim.matching.cutoffs.slot_cutoffs import cutoff_table
from market_sim.rules.apm import APM
from market_sim.rules.best_class import BestClass
from market_sim.scenario import Rules
from market_sim.workers.runner import Progress
from market_sim.year_plan import DrawnYears


@checked
class Years(Result):
    """A market over the years: who was misplaced, who got the seats, and which rules were used.

    `years` returns it, and `Years(model)` makes one from a `YearsModel` that you have stepped. An
    applicant is *misplaced* if they end otherwise than in the stable matching of their own year,
    under that year's rules.

    Args:
        model: A model that has finished at least one year.
        assignments: Each applicant's authority by year, if that was kept.

    Attributes:
        groups: The names of the groups, over all the years.
        assignments: A data frame of `year`, `applicant` and `authority`, or None if not kept.

    Raises:
        InputError: If the model has not finished a year.

    Examples:
        Applicants who know the stable cutoffs are never misplaced.

        >>> played = ms.years(ms.Synthetic(applicants=40).scenario(), 3, applicants="equilibrium")
        >>> played.by_year["distance"].tolist()
        [0, 0, 0]
    """

    command = "years"
    title = "The market over the years"
    _how_to_get = "Get one from years(scenario)"
    optional_files = ("assignments.csv", "slot_cutoffs.csv")
    _recordings: Recordings = None

    def __init__(self, model: YearsModel, assignments: pd.DataFrame | None = None) -> None:
        if not model.year_records:
            raise InputError("Years are made from a model that has finished a year")
        timeline = model._timeline
        source = timeline.scenario.source
        if model._was_changed_by_hand:
            source = replace(source, settings={})  # they would not repeat this game
        super().__init__(source, timeline.scenario.seed, **model._options())
        self.groups, self.assignments = timeline.groups, assignments
        self._records = list(model.year_records)
        # A step that was cut short may have recorded the season, but not the year.
        self._seasons = model.season_records[: len(self._records)]

    @cached_property
    def by_year(self) -> pd.DataFrame:
        """A row for each year.

        The columns are `year`, `applicants`, `seats`, the number placed (`matched`), `total_value`,
        `value_per_seat`, `blocking_pairs`, the number misplaced (`distance`) and `misplaced_share`.
        """
        rows = []
        for year, season in zip(self._records, self._seasons, strict=True):
            applicants = int(year.applicants.sum())
            seats = sum(each.capacity for each in year.authorities)
            rows.append(
                {
                    "year": year.label,
                    "applicants": applicants,
                    "seats": seats,
                    "matched": season.matched,
                    "total_value": season.total_value,
                    "value_per_seat": float(ratio(season.total_value, float(seats))),
                    "blocking_pairs": season.blocking_pairs,
                    "distance": season.distance,
                    "misplaced_share": float(ratio(season.distance, applicants)),
                }
            )
        return pd.DataFrame(rows)

    @cached_property
    def rules(self) -> pd.DataFrame:
        """A row for each year and authority.

        The columns are `year`, `authority`, the `rule` by its name on the menu, its `description`,
        the `strategy` that chose it, `capacity`, how many `applied` and were `admitted`, `value`,
        `regret`, `value_per_seat`, `regret_per_seat`, and a `share: GROUP` of the seats for each
        group. Regret is what the best class from the same pool would have added to the value.
        """
        rows = [
            {
                "year": year.label,
                "authority": each.name,
                "rule": each.rule_name,
                "description": described(each.rule, self.source.lower_is_better),
                "strategy": each.strategy,
                "capacity": each.capacity,
                "applied": each.applied,
                "admitted": int(each.admitted.sum()),
                "value": each.value,
                "regret": each.regret,
            }
            for year, each in self._authority_years()
        ]
        table = pd.DataFrame(rows)
        seats = table["capacity"].to_numpy(float)
        for name in "value", "regret":
            table[f"{name}_per_seat"] = ratio(table[name].to_numpy(), seats)
        admitted = np.array([each.admitted for _, each in self._authority_years()])
        columns = [f"share: {group}" for group in self.groups]
        return table.join(pd.DataFrame(ratio(admitted, seats[:, None]), columns=columns))

    @cached_property
    def by_group(self) -> pd.DataFrame:
        """A row for each year and group.

        The columns are `year`, `group`, `applicants`, the number placed (`matched`), their `share`
        of the seats, `target`, how many are `worse_off` and `better_off` than in the stable
        matching, and `misplaced_share`. The target is the authorities' mean, by their seats, and is
        blank unless every authority with seats has one for the group.
        """
        rows: list[tuple[Any, ...]] = []
        for year in self._records:
            seated = [each for each in year.authorities if each.capacity]
            seats = float(sum(each.capacity for each in seated))
            matched = np.sum([each.admitted for each in year.authorities], axis=0)
            none = np.zeros(len(self.groups))
            wanted = sum((each.capacity * self._targets(each) for each in seated), start=none)
            columns: dict[str, Any] = {
                "year": [year.label] * len(self.groups),
                "group": self.groups,
                "applicants": year.applicants,
                "matched": matched,
                "share": ratio(matched, seats),
                "target": ratio(wanted, seats).round(12),
                "worse_off": year.worse_off,
                "better_off": year.better_off,
                "misplaced_share": ratio(year.worse_off + year.better_off, year.applicants),
            }
            rows += zip(*columns.values(), strict=True)
        return pd.DataFrame(rows, columns=list(columns))

    @cached_property
    def cutoffs(self) -> pd.DataFrame:
        """A row for each year, authority and group.

        The columns are `year`, `authority`, `group`, the number `admitted`, the `target` share, the
        cutoff (`entry_threshold`), and the applicants' `forecast` of it, if any of them makes one.
        """
        rows = []
        for year in self._records:
            for c, each in enumerate(year.authorities):
                targets = self._targets(each)
                for m, group in enumerate(self.groups):
                    forecast = np.nan if year.forecast is None else year.forecast[c, m]
                    facts = each.admitted[m], targets[m], each.thresholds[m], forecast
                    rows.append((year.label, each.name, group, *facts))
        columns = "year", "authority", "group", "admitted", "target", "entry_threshold", "forecast"
        return pd.DataFrame(rows, columns=columns)

    @cached_property
    def slot_cutoffs(self) -> pd.DataFrame:
        """The rows of `Outcome.slot_cutoffs` for each `year` in which an authority used a quota."""
        tables = {
            year.label: cutoff_table((each.name, each.slots) for each in year.authorities)
            for year in self._records
        }
        return pd.concat(tables, names=["year"]).reset_index(level="year").reset_index(drop=True)

    def summary(self) -> dict[str, Any]:
        """Return the number of `years`, and means over them.

        The means are of `matched`, `total_value`, `value_per_seat`, `blocking_pairs`, `distance`,
        `misplaced_share` and each `share: GROUP`. `later_value_per_seat` and
        `later_misplaced_share` leave out the first half of the years, while beliefs form.
        `regret_per_seat`, `rule_changes` and `on_apm_at_the_end` tell of the authorities' rules.
        """
        every, later, last = self.by_year, self._later, self._records[-1].authorities
        means = "matched", "total_value", "value_per_seat", "blocking_pairs", "distance"
        regret = self.rules["regret"].sum(skipna=False)
        shares = self.by_group.groupby("group", sort=False)["share"].mean()
        return {
            "years": len(every),
            **{name: float(every[name].mean()) for name in (*means, "misplaced_share")},
            "later_value_per_seat": float(later["value_per_seat"].mean()),
            "later_misplaced_share": float(later["misplaced_share"].mean()),
            "regret_per_seat": float(ratio(regret, every["seats"].to_numpy(float).sum())),
            "rule_changes": self._rule_changes(),
            "on_apm_at_the_end": sum(isinstance(each.rule, APM | BestClass) for each in last),
            **{f"share: {group}": share for group, share in shares.items()},
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return `by_year` as "years", `rules`, `by_group` as "groups", and `cutoffs`.

        `slot_cutoffs` and `assignments` are added if there are any.
        """
        tables = {
            "years": self.by_year,
            "rules": self.rules,
            "groups": self.by_group,
            "cutoffs": self.cutoffs,
        }
        if any(each.slots for _, each in self._authority_years()):
            tables["slot_cutoffs"] = self.slot_cutoffs
        return tables if self.assignments is None else tables | {"assignments": self.assignments}

    def _main_tables(self) -> list[MainTable]:
        columns = ["year", "applicants", "matched", "total_value", "blocking_pairs", "distance"]
        return [MainTable(self.by_year[columns])]

    def finding(self) -> str:
        """Say how many were misplaced, how the groups stand, and how the rules changed."""
        sentences = (
            self._who_is_misplaced(),
            against_targets(self._standings()),
            self._which_rules(),
        )
        return " ".join(filter(None, sentences))

    def _who_is_misplaced(self) -> str:
        every, later = self.by_year, self._later
        span = f"Over {counted(len(every), 'year')}"
        if not every["distance"].any():
            return f"{span}, every applicant ended as in their year's stable matching."
        found = f"{span}, {_share_misplaced(every)} of applicants were misplaced"
        at_first, afterwards = _share_misplaced(every[:1]), _share_misplaced(later)
        if at_first == afterwards:
            return f"{found}."
        last = "the last" if len(later) == 1 else f"the last {len(later):,}"
        return f"{found}: {at_first} in the first year, and {afterwards} in {last}."

    def _which_rules(self) -> str:
        summary, count = self.summary(), len(self._records[-1].authorities)
        changes = counted(summary["rule_changes"], "time")
        changed = f"Rules changed {changes}" if summary["rule_changes"] else "No rule changed"
        found = (
            f"{changed}, and {summary['on_apm_at_the_end']:,} of "
            f"{counted(count, 'authority', 'authorities')} ended on APM."
        )
        if summary["regret_per_seat"] > 0:
            lost = rough(summary["regret_per_seat"])
            found += f" On the same pools, APM throughout would have added {lost} points per seat."
        return found

    @property
    def _later(self) -> pd.DataFrame:
        """The rows of `by_year` for the later half of the years."""
        return self.by_year[len(self.by_year) // 2 :]

    def _rule_changes(self) -> int:
        """How often an authority had another rule than in its year before."""
        present: dict[str, str] = {}
        changes = 0
        for _, each in self._authority_years():
            rule = described(each.rule)
            changes += present.get(each.name, rule) != rule
            present[each.name] = rule
        return changes

    def _with_surplus(self) -> pd.DataFrame:
        """`rules`, with values that do not depend on where the scale of scores starts."""
        return self.rules.assign(surplus=[each.surplus for _, each in self._authority_years()])

    def _authority_years(self) -> Iterator[tuple[YearRecord, AuthorityRecord]]:
        return ((year, each) for year in self._records for each in year.authorities)

    def _targets(self, authority: AuthorityRecord) -> Floats:
        return targets_of([authority.objective], self.groups)[0]

    def _standings(self, only: Collection[object] | None = None) -> list[Standing]:
        """Over all the years that were played, or `only` those with these labels."""
        intakes = [
            each for year, each in self._authority_years() if only is None or year.label in only
        ]
        return standings(
            self.groups,
            [each.objective for each in intakes],
            [each.capacity for each in intakes],
            np.array([each.admitted for each in intakes]),
        )


def _share_misplaced(years: pd.DataFrame) -> str:
    share = float(years["misplaced_share"].mean())
    if not share > 0:
        return "none"
    return f"{share:.1%}" if share >= 0.0005 else "under 0.1%"


@checked
def years(
    scenario: Scenarios | Timeline,
    years: int | DrawnYears | None = None,
    order: Sequence[str] | None = None,
    applicants: Behaviour = "forecasting",
    authorities: Choosers = "fixed",
    *,
    alternatives: Mapping[str, Rules] | None = None,
    assignments: bool | None = None,
    replay: bool = False,
    progress: Progress | None = None,
) -> Years:
    """Play the market year after year, with new applicants and authorities that choose a rule.

    A *year* is one season of the game that `run` plays. Its applicants are new, so they can only
    forecast the cutoffs from earlier years. Before each year after the first, every authority may
    take another rule from its *menu*: its rule in the scenario, the alternatives, and APM.

    Args:
        scenario: A scenario, whose `[years]` section says where the years come from. Without one
            they are drawn, from its synthetic recipe or by resampling its applicants. For real
            years in Python, give a dictionary from labels to a scenario for each.
        years: How many to play, or a `DrawnYears` with shocks. Of real years, the first so many.
        order: The names of the authorities of every year, in the order in which they admit. By
            default each year has the order of its table.
        applicants: Where applicants believe that they would get in. "forecasting" ones forecast
            from all earlier cutoffs, "last-year" ones go by last year's, "equilibrium" ones know
            this year's stable cutoffs, and "myopic" ones apply everywhere on their list until
            admitted. Or give a `Strategy`, or a dictionary from any of these to shares.
        authorities: How authorities choose their rule. "fixed" ones keep it, "hindsight" ones take
            the best on their past pools, "retuning" ones fit their bonus or reserves to those
            pools, "trial" ones try rules out, and "committing" ones foresee how applicants react.
            Or give an `AuthorityStrategy`, a dictionary from any of these to shares, or one from
            authorities' names to strategies, with the rest fixed. An authority whose strategy the
            scenario sets keeps that one.
        alternatives: The rules between "scenario" and "APM" on each authority's menu, by name. By
            default they are the scenario's.
        assignments: Whether to keep each applicant's authority; by default for real years only.
        replay: Whether to record the years, so that `save` also writes replay.html.
        progress: A function to call after each year, with the years played and their total.

    Returns:
        The `Years`.

    Raises:
        InputError: If an argument, or one year's market, cannot be used.

    Examples:
        A school that goes by score alone finds, in hindsight, that APM would have served it better.

        >>> town = ms.Synthetic(applicants=200).scenario(ms.Target({"A": 0.7}, 50), ms.Merit())
        >>> played = ms.years(town, ms.DrawnYears(3, score_shock=2), authorities="hindsight")
        >>> played.rules.query("authority == 'School 1'")["rule"].tolist()
        ['scenario', 'scenario', 'APM']
    """
    model = YearsModel(scenario, years, order, applicants, authorities, alternatives=alternatives)
    keep = model._timeline.drawn is None if assignments is None else assignments
    placed, recorder = [], OnRequest(model, replay)
    for done in year_by_year(model):
        recorder.watch()
        if keep:
            placed.append(_assignment(model))
        if progress:
            progress(done, model.most_seasons)
    played = Years(model, pd.concat(placed, ignore_index=True) if keep else None)
    played._recordings = recorder.recordings()
    return played


def year_by_year(model: YearsModel) -> Iterator[int]:
    """Play to the end, and pause after each year with the number played."""
    while model.running:
        model.step()
        if model.season_is_over:
            yield model.season


def _assignment(model: YearsModel) -> pd.DataFrame:
    names = np.array([*model.market.authorities, ""], dtype=object)[model.matching.authority]
    return pd.DataFrame(
        {"year": model.year, "applicant": model.market.applicants, "authority": names}
    )
