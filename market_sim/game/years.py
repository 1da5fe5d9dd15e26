"""The game over years. A year is one season, with applicants whom nobody has seen before.

Before a year, authorities open or close and choose their rules, and the new applicants form
their beliefs. The season is then played by the same loop as any other.
"""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import mesa

from market_sim.arguments import checked
from market_sim.cohorts.timeline import Scenarios, Timeline, timeline_of
from market_sim.errors import InputError, fold, unknown
from market_sim.game.agents import Authority
from market_sim.game.amending import amended, vacant
from market_sim.game.applying.forecasting import Forecasting, LastYear
from market_sim.game.applying.stage import Published
from market_sim.game.applying.strategies import (
    YEARLY_NAMES,
    Aiming,
    Behaviour,
    Learning,
    Strategy,
    shares_by_name,
    shares_in,
    strategy_from,
)
from market_sim.game.base import Default, Seeding
from market_sim.game.choosing.between_years import Choosers, Dealer, Menus, chosen_rules
from market_sim.game.choosing.experience import Experience, PastYear
from market_sim.game.model import AdmissionsModel
from market_sim.game.order import listed_names, order_indices
from market_sim.game.roster import Roster
from market_sim.game.year_records import AuthorityRecord, YearRecord
from market_sim.markets.ties import Stream, generator
from market_sim.matching.intake import Intake
from market_sim.matching.matching import Matching
from market_sim.rules.pool import Pool
from market_sim.scenario import Rules, Scenario
from market_sim.year_plan import DrawnYears


@checked
class YearsModel(AdmissionsModel):
    """The admissions game over years as a Mesa model. Each year is one season, with new applicants.

    Authorities stay from year to year, and may change their rules in between. A `step` is still
    one authority's stage. `years` plays all the years in one call. Use the model to watch each
    step, or to change the agents on the way; `Years(model)` gives the results so far.

    It has the attributes of `AdmissionsModel`, with `season` counting the years and `setup` the
    present year's scenario. The collector has a further column, `year`.

    Args:
        scenario: A scenario, whose `[years]` section says where the years come from. Without one
            they are drawn, from its synthetic recipe or by resampling its applicants. For real
            years in Python, give a dictionary from labels to a scenario for each.
        years: How many to play, or a `DrawnYears` with shocks. Of real years, the first so many.
            By default the scenario says.
        order: The names of the authorities of every year, in the order in which they admit. By
            default each year has the order of its market.
        applicants: How they apply: "forecasting", "last-year", "equilibrium", "myopic", a
            `Strategy`, or a dictionary from these to shares that add up to 1.
        authorities: How they pick their rules: "fixed", "hindsight", "retuning", "trial",
            "committing", an `AuthorityStrategy`, or a dictionary from these to shares. Or give a
            dictionary from authorities' names to strategies, and the rest are fixed.
        alternatives: The rules between "scenario" and "APM" on each authority's menu, by name; by
            default the scenario's.
        rng: The seed of the game, as for `AdmissionsModel`. Here it also draws the years.
        agent_reporters: Whether `datacollector` records every agent, as for `AdmissionsModel`.

    Attributes:
        year_records: For each finished year, its `label`, and in `authorities` a record of each
            one's `rule`, those `admitted`, their `value` and its `regret`.

    Raises:
        InputError: If an argument, or the first year's market, cannot be used. A fault in a later
            year is raised by the step that opens it.

    Examples:
        >>> town = ms.Synthetic(applicants=50, authorities=2).scenario()
        >>> model = ms.YearsModel(town, years=3)
        >>> while model.year < 2:
        ...     model.step()
        >>> model
        <YearsModel: 50 applicants (forecasting), 2 authorities; year 2 of 3, 1 of 2 stages played>
        >>> model.authorities[1].capacity = 0
        >>> model.run_model()
        >>> ms.Years(model).by_year["matched"].tolist()
        [30, 15, 15]
    """

    _also_reported = ("year",)
    _step_is_unfinished: bool  # True during a step or replay, and after one that was cut short

    def __init__(
        self,
        scenario: Scenarios | Timeline,
        years: int | DrawnYears | None = None,
        order: Sequence[str] | None = None,
        applicants: Behaviour = "forecasting",
        authorities: Choosers = "fixed",
        *,
        alternatives: Mapping[str, Rules] | None = None,
        rng: Seeding = Default.SEED_OF_THE_SCENARIO,
        agent_reporters: bool | Mapping[str, Any] = False,
    ) -> None:
        self._timeline = timeline = timeline_of(scenario, years)
        self._choosers = authorities
        self._menus = Menus(timeline, alternatives)
        seasons = len(timeline.labels)
        super().__init__(
            timeline.scenario, order, applicants, seasons, rng=rng, agent_reporters=agent_reporters
        )

    @property
    def year(self) -> str | int:
        """The present year's label, or its number from 1 if the years are drawn."""
        return self._timeline.labels[self.season - 1]

    def _options(self) -> dict[str, Any]:
        """The arguments that, with the scenario, repeat this game."""
        drawn = self._timeline.drawn
        shocks = asdict(drawn) if drawn else {}
        shocks.pop("count", None)
        named = {authority: strategy.name for authority, strategy in self._dealer.named.items()}
        options = {
            "years": len(self._timeline.labels),
            **shocks,
            "order": None if self._named_order is None else list(self._named_order),
            "applicants": shares_by_name(self._mix),
            "forecasting": self._forecasting_settings(),
            "authorities": self._dealer.shares,
            "strategies": named or None,
        }
        if self._was_changed_by_hand:
            options["changed_by_hand"] = True
        return options | self._reseeding(self._timeline.scenario)

    def _forecasting_settings(self) -> dict[str, Any] | list[dict[str, Any]] | None:
        """The settings of the one `Forecasting` strategy, or a list if there are several."""
        settings = [
            {"memory": strategy.memory, "caution": strategy.caution, "error": strategy.error}
            for strategy, _ in self._mix
            if type(strategy) is Forecasting
        ]
        if len(settings) == 1:
            return settings[0]
        return settings or None

    def _progress(self) -> str:
        year = f"year {self.season:,} of {self.most_seasons:,}"
        if self._timeline.drawn is None:  # a real year has a label of its own
            year += f" ({self.year!r})"
        if self._step_is_unfinished:
            return f"{year}, within a step"
        return f"{year}, {self._stages_played()}"

    # What a year adds to a season.

    def step(self) -> None:
        """Play one stage, after opening a new year if the last one is over.

        After the last stage of the last year, nothing happens.

        Raises:
            ValueError: If an error or Ctrl-C cut the last step short. `replay` starts again.
        """
        if self._step_is_unfinished:
            # Going on would let some authorities choose, or learn, twice in one year.
            raise ValueError(
                "the last step did not finish, so this game cannot go on; Years(model) has the "
                "years that were played, and replay() starts again"
            )
        if self.season_is_over and self.season >= self.most_seasons:
            return
        self._step_is_unfinished = True
        super().step()
        self._step_is_unfinished = False

    def _open_season(self) -> None:
        """Last year's applicants leave, authorities choose their rules, and new ones arrive."""
        if self.authorities:
            self._dismiss_applicants()
        scenario = self._timeline.year(self.season, self._game_seed)
        self._open_and_close_authorities(scenario)
        self._welcome_applicants(self._with_chosen_rules(scenario))
        super()._open_season()

    def _close_season(self) -> None:
        """Each authority keeps its own pool and class, and what was published."""
        super()._close_season()
        # What it says of single applicants is dropped, so that they can be freed.
        published = replace(self._published(), _classes=(), _slot_lists=())
        self._publications.append(published)
        for authority, intake in zip(self.authorities, self._intakes(), strict=True):
            experience = self._experience(authority)
            if not authority.strategy.needs_every_year:
                experience.past.clear()
            experience.past.append(self._as_seen(intake, experience.rule_name, published))

    def _as_seen(self, intake: Intake, rule_name: str, published: Published) -> PastYear:
        """The year as one authority saw it, with the terms that it had at its stage."""
        at_its_stage, c = intake.scenario, intake.authority
        return PastYear(
            label=self.year,
            rule_name=rule_name,
            capacity=int(at_its_stage.market.capacity[c]),
            objective=at_its_stage.objectives[c],
            pool=Pool.from_market(self.market, self.pools[c]),
            admitted=Pool.from_market(self.market, intake.admitted),
            value=intake.value,
            published=published,
            lowest_score=intake.lowest_score,
        )

    def _record_season(self) -> None:
        super()._record_season()
        entries = [
            AuthorityRecord.of(
                intake,
                self.pools[authority.index],
                authority.strategy.name,
                self._experience(authority).rule_name,
                self._menus.optimal(intake.scenario.objectives[authority.index]),
            )
            for authority, intake in zip(self.authorities, self._intakes(), strict=True)
        ]
        forecasters = (each for each in self._roster.learners if isinstance(each, Forecasting))
        forecast = next((each.forecast for each in forecasters), None)
        self.year_records.append(
            YearRecord.of(self.year, self.matching, self.stable, entries, forecast)
        )

    def _has_settled(self, learners: list[Strategy], before: Matching) -> bool:
        return False  # next year's applicants are others

    def _dismiss_applicants(self) -> None:
        """Leave the market empty, so that two cohorts are never in memory together."""
        if self._applicants is not None:
            for applicant in list(super().agents):
                if getattr(applicant, "_roster", None) is self._roster:
                    mesa.Agent.remove(applicant)
        nobody = vacant(self.setup)
        self._receive(nobody, Roster(nobody.market, self._mix, self._strategy_rng))
        self._roster.show(self._yardstick)
        for strategy in self.strategies:
            if isinstance(strategy, Forecasting):
                strategy._see_off(nobody.market)
        self._clear_season()
        self.matching = self._roster.matching()
        self._at_close = nobody, self.matching

    def _open_and_close_authorities(self, scenario: Scenario) -> None:
        """An authority that opens again is the same agent, and remembers its past."""
        names = scenario.market.authorities
        for authority in self.authorities:
            authority._last_open = self.setup
            if authority.name not in names:
                mesa.Agent.remove(authority)
        self._set_up_without_applicants(scenario)
        self._make_authorities(names)
        self.authorities = [self._ever_open[name] for name in names]
        for c, authority in enumerate(self.authorities):
            if authority not in super().agents and not authority._is_removed:
                self._reopen(authority)
            authority.index, authority._last_open = c, None
        index = {name: c for c, name in enumerate(names)}
        in_order = self._named_order or names
        self.order = tuple(index[name] for name in in_order if name in index)

    def _make_authorities(self, names: tuple[str, ...]) -> None:
        """Make an agent, with a strategy, for each of the year's authorities that has none."""
        opening = [name for name in names if name not in self._ever_open]
        for name, strategy in zip(opening, self._dealer.deal(opening), strict=True):
            self._ever_open[name] = Authority(self, names.index(name))
            self._ever_open[name]._strategy = strategy

    def _reopen(self, authority: Authority) -> None:
        """Put a closed authority back among Mesa's agents, under the id that it had."""
        unique_id = authority.unique_id
        self.register_agent(authority)
        authority.unique_id = unique_id

    def _with_chosen_rules(self, scenario: Scenario) -> Scenario:
        """The year's scenario, with the terms that were set by hand and the rules now chosen."""
        if by_hand := {each.index: each._by_hand for each in self.authorities if each._by_hand}:
            scenario = amended(scenario, by_hand)
            self._set_up_without_applicants(scenario)
        strategies = [each.strategy for each in self.authorities]
        experiences = [self._experience(each) for each in self.authorities]
        try:
            rules = chosen_rules(scenario, self.order, strategies, experiences, self._menus)
            return scenario.with_rules(rules)
        except InputError as error:
            raise error.at(f"year {self._timeline.labels[self.season]}") from None

    def _set_up_without_applicants(self, scenario: Scenario) -> None:
        """Authorities read their terms from `setup`, and must not yet see who will apply."""
        self.setup = vacant(scenario)
        self.market = self.setup.market

    def _experience(self, authority: Authority) -> Experience:
        if authority.experience is None:
            # Its generator follows its name, so that no other's opening or closing disturbs it.
            branch = zlib.crc32(fold(authority.name).encode())
            rng = generator(self._game_seed, Stream.AUTHORITIES, branch)
            authority.experience = Experience(
                authority.name, authority.capacity, authority.objective, authority.rule, rng
            )
        return authority.experience

    def _welcome_applicants(self, scenario: Scenario) -> None:
        """Deal the strategies to the year's applicants, and show each strategy its new market."""
        market, seed, years_played = scenario.market, self._game_seed, self.season
        roster = Roster(market, self._mix, generator(seed, Stream.STRATEGY_MIX, years_played))
        self._receive(scenario, roster)
        self.matching = roster.matching()
        self._strategy_rng = generator(seed, Stream.STRATEGIES, years_played)
        for strategy in roster.strategies:
            if years_played:
                strategy.meet(market, self._strategy_rng)
            else:
                strategy.start(market, self._strategy_rng)
        self._market_has_changed = True
        roster.show(self._yardstick)

    def _introduce(self, strategy: Strategy) -> None:
        """A strategy that comes in later is shown what has been published."""
        super()._introduce(strategy)
        for published in self._publications:
            strategy.learn(published)

    # Starting, and starting again.

    def replay(self, order: Sequence[str] | None = None, *, remember: bool = True) -> None:
        """Start again from the first year, with the same seed, and with nothing learnt.

        Changes that were made to the authorities stay, and those made to applicants do not.

        Args:
            order: The names of the authorities of every year, in the order in which they admit. By
                default each year has the order of its market, whatever the order was before.
            remember: It has no effect here, since no year's stages are those of another.

        Raises:
            InputError: If the order does not name every authority once.
        """
        super().replay(order, remember=remember)
        self._step_is_unfinished = False

    def _populate(self, scenario: Scenario, applicants: Behaviour) -> None:
        """Settle who will play what. The agents themselves are made as each year opens."""
        shares = shares_in(applicants, "applicants")
        self._mix = [(self._strategy_from(given), share) for given, share in shares]
        mixer = generator(self._game_seed, Stream.AUTHORITY_MIX)
        self._dealer = Dealer(self._timeline, self._choosers, mixer)
        self._ever_open: dict[str, Authority] = {}
        self.authorities, self._applicants = [], None

    def _restart(self, order: Sequence[str] | None, remember: bool) -> None:
        named_order = None if order is None else tuple(listed_names(order))
        order_indices(self._timeline.authorities, named_order)  # refuses a bad one
        self._step_is_unfinished = True
        self._publications: list[Published] = []
        self.year_records: list[YearRecord] = []
        self._named_order = named_order
        for authority in self._ever_open.values():
            authority.experience = None

    def _strategy_from(self, given: object) -> Strategy:
        scenario = self._timeline.scenario
        match given:
            case str("forecasting"):
                return Forecasting(**scenario.source.years.forecasting)
            case str("last-year"):
                return LastYear()
            case str("learning" | "aiming") | Learning() | Aiming():
                raise InputError(
                    f"{getattr(given, 'name', given)} applicants need the same cohort every "
                    "season; over years, use 'forecasting'"
                )
            case str() if given not in YEARLY_NAMES:
                raise InputError(unknown("applicant behaviour", given, YEARLY_NAMES))
        return strategy_from(scenario, given)

    # Making an agent for each applicant takes longer than playing their year. So a year's
    # applicants become agents when someone first asks for them, as by any of these.

    @property
    def agents(self) -> Any:
        """Mesa's set of all the agents: the open authorities, and this year's applicants."""
        self._applicant_agents()
        return super().agents

    @property
    def agents_by_type(self) -> Any:
        """Mesa's sets of agents by class, such as `agents_by_type[ms.Applicant]`."""
        self._applicant_agents()
        return super().agents_by_type

    @property
    def agent_types(self) -> Any:
        """The classes of the agents."""
        self._applicant_agents()
        return super().agent_types

    def remove_all_agents(self) -> None:
        """Remove this year's applicants, and close every authority."""
        self._applicant_agents()
        super().remove_all_agents()
