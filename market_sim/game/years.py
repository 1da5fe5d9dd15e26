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
from market_sim.game.order import order_indices
from market_sim.game.roster import Roster
from market_sim.game.year_records import AuthorityRecord, YearRecord
from market_sim.markets.ties import Stream, generator
from market_sim.matching.matching import Matching
from market_sim.rules.pool import Pool
from market_sim.scenario import Rules, Scenario
from market_sim.year_plan import DrawnYears


@checked
class YearsModel(AdmissionsModel):
    """The Mesa model behind `years`. A step is still a stage, and `season` counts the years.

    The arguments are those of `years`, with `rng` and `agent_reporters` as for `AdmissionsModel`.
    Here `rng` draws the years as well. `year` is the present year's label, and `setup` its
    scenario. Authorities stay from year to year, and applicants are replaced.

    >>> import market_sim as ms
    >>> model = ms.YearsModel(ms.Synthetic(applicants=50).scenario(), years=3)
    >>> model.run_model()
    >>> model.year, len(model.agents)
    (3, 55)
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
        timeline = self._timeline = timeline_of(scenario, years)
        self._choosers, self._menus = authorities, Menus(timeline, alternatives)
        count = len(timeline.labels)
        super().__init__(
            timeline.scenario, order, applicants, count, rng=rng, agent_reporters=agent_reporters
        )

    @property
    def year(self) -> str | int:
        return self._timeline.labels[self.season - 1]

    def _options(self) -> dict[str, Any]:
        """The arguments that, with the scenario, repeat this game."""
        drawn, dealer = self._timeline.drawn, self._dealer
        shocks = {name: n for name, n in asdict(drawn).items() if name != "count"} if drawn else {}
        forecasters = [each for each, _ in self._mix if type(each) is Forecasting]
        settings = [
            {"memory": f.memory, "caution": f.caution, "error": f.error} for f in forecasters
        ]
        return {
            "years": len(self._timeline.labels),
            **shocks,
            "order": self._named_order and list(self._named_order),
            "applicants": shares_by_name(self._mix),
            "forecasting": settings[0] if len(settings) == 1 else settings or None,
            "authorities": dealer.shares,
            "strategies": {name: each.name for name, each in dealer.named.items()} or None,
            **({"changed_by_hand": True} if self._was_changed_by_hand else {}),
            **self._reseeding(self._timeline.scenario),
        }

    def _progress(self) -> str:
        year = f"year {self.season:,} of {self.most_seasons:,}"
        if self._timeline.drawn is None:  # a real year has a label of its own
            year += f" ({self.year!r})"
        if self._step_is_unfinished:
            return f"{year}, within a step"
        return f"{year}, {self._stages_played()}"

    # What a year adds to a season.

    def step(self) -> None:
        """Play one stage. After the last year there is none, and nothing happens."""
        if self._step_is_unfinished:
            # Going on would let some authorities choose, or learn, twice in one year.
            raise ValueError(
                "the last step did not finish, so this game cannot go on; Years(model) has the "
                "years that were played, and replay() starts again"
            )
        if not self.season_is_over or self.season < self.most_seasons:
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
        published = replace(self._published(), _classes=(), _slot_lists=())  # of past applicants
        self._publications.append(published)
        for authority, intake in zip(self.authorities, self._intakes(), strict=True):
            experience = self._experience(authority)
            pool, admitted = (
                Pool.from_market(self.market, each)
                for each in (self.pools[authority.index], intake.admitted)
            )
            if not authority.strategy.needs_every_year:
                experience.past.clear()
            at_its_stage, c = intake.scenario, authority.index
            seats = int(at_its_stage.market.capacity[c])
            aim = at_its_stage.objectives[c]
            values = intake.value, published, intake.lowest_score
            year = PastYear(self.year, experience.rule_name, seats, aim, pool, admitted, *values)
            experience.past.append(year)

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
        opening = [name for name in names if name not in self._ever_open]
        for name, strategy in zip(opening, self._dealer.deal(opening), strict=True):
            self._ever_open[name] = Authority(self, names.index(name))
            self._ever_open[name]._strategy = strategy
        self.authorities = [self._ever_open[name] for name in names]
        for c, authority in enumerate(self.authorities):
            if authority not in super().agents and not authority._is_removed:
                unique_id = authority.unique_id
                self.register_agent(authority)
                authority.unique_id = unique_id
            authority.index, authority._last_open = c, None
        index = {name: c for c, name in enumerate(names)}
        self.order = tuple(index[name] for name in self._named_order or names if name in index)

    def _with_chosen_rules(self, scenario: Scenario) -> Scenario:
        if by_hand := {each.index: each._by_hand for each in self.authorities if each._by_hand}:
            scenario = amended(scenario, by_hand)
            self._set_up_without_applicants(scenario)
        strategies = [each.strategy for each in self.authorities]
        experiences = list(map(self._experience, self.authorities))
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
            terms = authority.capacity, authority.objective, authority.rule
            authority.experience = Experience(authority.name, *terms, rng)
        return authority.experience

    def _welcome_applicants(self, scenario: Scenario) -> None:
        market, seed, index = scenario.market, self._game_seed, self.season
        roster = Roster(market, self._mix, generator(seed, Stream.STRATEGY_MIX, index))
        self._receive(scenario, roster)
        self.matching = roster.matching()
        self._strategy_rng = generator(seed, Stream.STRATEGIES, index)
        for strategy in roster.strategies:
            (strategy.meet if index else strategy.start)(market, self._strategy_rng)
        self._market_has_changed = True
        roster.show(self._yardstick)

    def _introduce(self, strategy: Strategy) -> None:
        """A strategy that comes in later is shown what has been published."""
        super()._introduce(strategy)
        for published in self._publications:
            strategy.learn(published)

    # Starting, and starting again.

    def replay(self, order: Sequence[str] | None = None, *, remember: bool = True) -> None:
        """Start again from the first year. The arguments are as for `AdmissionsModel.replay`."""
        super().replay(order, remember=remember)
        self._step_is_unfinished = False

    def _populate(self, scenario: Scenario, applicants: Behaviour) -> None:
        shares = shares_in(applicants, "applicants")
        self._mix = [(self._strategy_from(given), share) for given, share in shares]
        mixer = generator(self._game_seed, Stream.AUTHORITY_MIX)
        self._dealer = Dealer(self._timeline, self._choosers, mixer)
        self._ever_open: dict[str, Authority] = {}
        self.authorities, self._applicants = [], None

    def _restart(self, order: Sequence[str] | None, remember: bool) -> None:
        order_indices(self._timeline.authorities, order)
        self._step_is_unfinished = True
        self._publications: list[Published] = []
        self.year_records: list[YearRecord] = []
        self._named_order = None if order is None else tuple(order)
        for authority in self._ever_open.values():
            authority.experience = None

    def _strategy_from(self, given: object) -> Strategy:
        scenario = self._timeline.scenario
        match given:
            case "forecasting":
                return Forecasting(**scenario.source.years.forecasting)
            case "last-year":
                return LastYear()
            case "learning" | "aiming" | Learning() | Aiming():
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
        self._applicant_agents()
        return super().agents

    @property
    def agents_by_type(self) -> Any:
        self._applicant_agents()
        return super().agents_by_type

    @property
    def agent_types(self) -> Any:
        self._applicant_agents()
        return super().agent_types

    def remove_all_agents(self) -> None:
        self._applicant_agents()
        super().remove_all_agents()
