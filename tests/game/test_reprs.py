"""What the game's objects show in a notebook, at any moment of a game."""

import numpy as np
import pytest

import market_sim as ms


def two_schools(capacities=None):
    capacities = capacities or {"North": 2, "South": 1}
    market = ms.market_from_dicts(
        preferences={"a": ["North"], "b": ["North"], "c": list(capacities), "d": ["North"]},
        capacities=capacities,
        scores={"a": 90, "b": 85, "c": 80, "d": 78},
        groups={"a": "urban", "b": "urban", "c": "rural", "d": "rural"},
    )
    return ms.Scenario(market, ms.Target({"rural": 0.5}, weight=20))


def test_a_model_and_its_agents_say_where_the_game_stands():
    model = ms.AdmissionsModel(two_schools(), applicants="myopic")
    players = "<AdmissionsModel: 4 applicants (myopic), 2 authorities; "
    a, north = model.applicants[0], model.authorities[0]
    assert repr(model) == players + "season 1, 0 of 2 stages played>"
    assert repr(a) == "<Applicant 'a' of group 'urban' (myopic): no seat>"
    assert repr(north) == "<Authority 'North': 2 seats under APM, yet to admit>"
    model.step()
    assert repr(model) == players + "season 1, 1 of 2 stages played>"
    assert repr(a) == "<Applicant 'a' of group 'urban' (myopic): placed at 'North'>"
    assert repr(north) == "<Authority 'North': 2 seats under APM, 2 admitted>"
    model.step()
    assert repr(model) == players + "settled after 1 season, stable>"


def test_a_game_that_ran_out_of_seasons_says_so():
    model = ms.AdmissionsModel(two_schools(), seasons=1)
    model.run_model()
    assert repr(model).endswith("; stopped after 1 season, not settled>")


def test_removed_agents_say_that_they_are_gone():
    model = ms.AdmissionsModel(two_schools())
    model.step()
    model.applicants[0].remove()
    model.authorities[1].remove()
    assert repr(model.applicants[0]).endswith("(learning): left the market>")
    assert repr(model.authorities[1]) == "<Authority 'South': closed>"
    assert "3 applicants (learning), 1 authority;" in repr(model)


def test_over_years_agents_outlast_their_year_and_the_repr_makes_none():
    years = {"2031": two_schools(), "2032": two_schools({"North": 3})}
    model = ms.YearsModel(years, authorities="hindsight")
    a, (north, south) = model.applicants[0], model.authorities
    model.run_model()
    assert repr(model) == (
        "<YearsModel: 4 applicants (forecasting), 1 authority; "
        "year 2 of 2 ('2032'), 1 of 1 stage played>"
    )
    assert model._applicants is None
    assert repr(a).endswith("placed at 'North', in a year that is over>")
    assert repr(north) == "<Authority 'North' (hindsight): 3 seats under APM, 3 admitted>"
    assert repr(south) == "<Authority 'South' (hindsight): closed>"
    assert repr(north.strategy) == "<AuthorityStrategy 'hindsight'>"


def test_a_model_and_its_agents_can_be_shown_while_they_are_made_and_while_a_year_opens():
    shown = []

    class Shows(ms.YearsModel):
        def register_agent(self, agent):
            super().register_agent(agent)
            shown.append((repr(self), repr(agent)))

    class Fails(ms.AuthorityStrategy):
        def choose(self, experience):
            raise KeyboardInterrupt

    model = Shows(two_schools(), 2, authorities=Fails())
    assert shown[0] == (
        "<Shows: not started>",
        "<Authority 'North': 2 seats under APM, yet to admit>",
    )
    with pytest.raises(KeyboardInterrupt):
        model.run_model()
    assert repr(model).endswith("year 1 of 2, within a step>")
    assert repr(model.authorities[0]).endswith("(fails): 2 seats under APM, yet to admit>")


@pytest.mark.parametrize(
    "typed",
    [
        "Myopic()",
        "Aiming()",
        "Equilibrium(scenario)",
        "Learning(beliefs='random', patience=3)",
        "Forecasting(memory=0.5, caution=0.0, error={'rural': 2})",
    ],
)
def test_a_built_in_strategy_shows_as_it_is_typed_even_after_play(typed):
    scenario = two_schools()
    strategy = eval(f"ms.{typed}")
    ms.run(scenario, applicants=strategy, seasons=2)
    assert repr(strategy) == typed


def test_a_users_strategy_shows_its_settings_without_addresses_or_arrays():
    class Choosy(ms.Myopic):
        def __init__(self, depth, hopes, test, forgotten, *more):
            self.depth, self.hopes, self.test = depth, hopes, test

    class Stays(ms.AuthorityStrategy):
        def choose(self, experience):
            return experience.rule_name

    choosy = Choosy(2, np.zeros(500), lambda: True, 0)
    assert repr(choosy) == "Choosy(depth=2, hopes=..., test=..., forgotten=...)"
    choosy.hopes = set("edcba")
    assert "hopes={'a', 'b', 'c', 'd', 'e'}" in repr(choosy)
    assert repr(Stays()) == "Stays()"


def test_what_strategies_are_handed_shows_in_one_line():
    shown = []

    class Applies(ms.Myopic):
        def apply(self, stage):
            shown.append(repr(stage))
            return super().apply(stage)

    class Chooses(ms.AuthorityStrategy):
        def choose(self, experience):
            (last,) = experience.past
            shown.extend(map(repr, [experience, last, last.published]))
            return "APM"

    ms.years({1: two_schools(), 2: two_schools()}, applicants=Applies(), authorities=Chooses())
    assert shown[:4] == [
        "<Stage 1 of 2 in season 1: 4 applicants may apply to 'North'>",
        "<Experience of 'North': 2 seats, rule 'scenario', 1 past year kept; "
        "menu: 'scenario', 'APM'>",
        "<PastYear '1': rule 'scenario' admitted 2 of 4 applicants to 2 seats, worth 170>",
        "<Published after season 1: 2 admitted, with the cutoffs of 2 authorities for 2 groups>",
    ]
