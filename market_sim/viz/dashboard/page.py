"""The page: choices at the side, and the game with its buttons and tabs."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

import solara

from market_sim.analysis.words import TODAY
from market_sim.errors import InputError
from market_sim.game.applying.strategies import NAMES, YEARLY_NAMES
from market_sim.scenario import Scenario
from market_sim.viz.dashboard import tabs
from market_sim.viz.dashboard.board import ORDERS, STRATEGIES, Board, Choices, weight_in_words
from market_sim.viz.dashboard.live import LiveGame

_SEASONS, _YEARS = "seasons: the same applicants", "years: new applicants"
_AS_FOR_ALL = "as for all"
_MOST_MENUS = 100
_SECONDS_A_STAGE = 0.4
_STYLE = """
.market { max-width: 980px; padding: 0 8px; }
.market .v-btn, .market .v-tab { text-transform: none; letter-spacing: normal; }
.market-status { display: flex; flex-wrap: wrap; gap: 0 20px; min-height: 48px; }
.market-picture { overflow-x: auto; }
.market-picture img { display: block; width: 100%; min-width: 600px; }
.market-hint { margin-bottom: 12px; }
.market-terms, .market-hint { color: #595959; font-size: .875rem; }
"""


@solara.component
def Dashboard(board: Board) -> None:
    """Each visitor gets a game of their own."""
    choices = solara.use_reactive(Choices(seed=str(board.base.seed)))
    game = solara.use_reactive(solara.use_memo(lambda: LiveGame(board, choices.value), [board]))
    refusal = solara.use_reactive("")

    def reset() -> None:
        try:
            game.value, refusal.value = LiveGame(board, choices.value), ""
        except InputError as error:
            refusal.value = f"Not applied: {error}"

    notice = refusal.value
    if not notice and choices.value != game.value.choices:
        notice = "Press Reset to start again with your new choices."
    with solara.Column(classes=["market"]):
        solara.Title("Admissions market" + (" (synthetic)" if board.base.source.synthetic else ""))
        solara.Style(_STYLE)
        with solara.Sidebar():
            _Controls(board, game.value.scenario, choices)
        _Game(game.value, reset, notice)


@solara.component
def _Controls(board: Board, scenario: Scenario, choices: solara.Reactive[Choices]) -> None:
    chosen, rules = choices.value, [TODAY, *board.rules]

    def setter(name: str) -> Callable[[Any], None]:
        return lambda value: choices.set(replace(choices.value, **{name: value}))

    def menu(label: str, name: str, values: Sequence[str]) -> None:
        solara.Select(label, list(values), getattr(chosen, name), setter(name))

    def set_span(span: str) -> None:
        """The applicants' behaviour stays, if it is one that can play that."""
        names = YEARLY_NAMES if span == _YEARS else NAMES
        applicants = choices.value.applicants if choices.value.applicants in names else names[0]
        choices.value = replace(choices.value, plays_years=span == _YEARS, applicants=applicants)

    def set_own_rule(authority: str, rule: str) -> None:
        given = {**choices.value.own_rules, authority: rule}
        setter("own_rules")({name: each for name, each in given.items() if each != _AS_FOR_ALL})

    with solara.Column(gap="4px", style="padding: 16px"):
        span = _YEARS if chosen.plays_years else _SEASONS
        solara.Select("Seasons or years", [_SEASONS, _YEARS], span, set_span)
        menu("Applicants", "applicants", YEARLY_NAMES if chosen.plays_years else NAMES)
        if chosen.plays_years:
            menu("Authorities' strategy", "authorities", list(STRATEGIES))
            solara.Text(STRATEGIES[chosen.authorities], classes=["market-hint"])
        menu("Rule for all", "rule", rules)
        _Weight(scenario, chosen.weight_factor, setter("weight_factor"))
        menu("Order", "order", ORDERS)
        solara.InputText("Or type an order: A,B,…", chosen.typed_order, setter("typed_order"))
        solara.InputText("Seed", chosen.seed, setter("seed"))
        with solara.Details("Rules at single authorities"):
            for name in board.base.market.authorities[:_MOST_MENUS]:
                solara.Select(
                    f"Rule at {name}",
                    [_AS_FOR_ALL, *rules],
                    chosen.own_rules.get(name, _AS_FOR_ALL),
                    partial(set_own_rule, name),
                )


@solara.component
def _Weight(scenario: Scenario, factor: float, on_factor: Callable[[float], None]) -> None:
    weight = weight_in_words(scenario.objectives, factor)
    with solara.Column(gap="0", classes=["market-weight"]):
        if weight:
            times = "as in the scenario" if factor == 1 else f"{factor:g} × the scenario's"
            solara.Text(f"Weight: {weight} ({times})")
            solara.SliderFloat("", factor, 0, 4, 0.25, on_factor, thumb_label=False)
            spread = " It differs by group or authority." if " to " in weight else ""
            hint = f"How much an authority minds the mix of groups.{spread}"
            solara.Text(hint, classes=["market-hint"])
        else:
            solara.Text("This scenario's objectives have no weight to change.")


@solara.component
def _Game(game: LiveGame, reset: Callable[[], None], notice: str) -> None:
    moves, set_moves = solara.use_state(0)  # counted only so that the page is drawn again
    playing, set_playing = solara.use_state(cast(LiveGame | None, None))  # after Play is pressed
    is_playing = playing is game and game.can_go_on

    def move(how: Callable[[], None]) -> None:
        how()
        set_moves(lambda count: count + 1)

    def play(cancelled: threading.Event) -> None:
        while is_playing and game.can_go_on and not cancelled.wait(_SECONDS_A_STAGE):
            move(game.step)

    player = solara.use_thread(play, [game, is_playing], intrusive_cancel=False)
    if player.error:
        raise player.error
    is_held = is_playing or not game.can_go_on
    with solara.Column(gap="10px"):
        with solara.Row(gap="8px", style="flex-wrap: wrap; row-gap: 8px"):
            solara.Button(
                "Pause" if is_playing else "Play",
                lambda: set_playing(None if is_playing else game),
                color="primary",
                disabled=not game.can_go_on,
            )
            solara.Button("Step", lambda: move(game.step), disabled=is_held)
            solara.Button(f"Finish the {game.unit}", lambda: move(game.finish), disabled=is_held)
            solara.Button("Reset", reset, color="warning" if notice else None)
        if notice or game.problem:
            solara.Warning(notice or game.problem, dense=True)
        status = game.status()
        with solara.Div(classes=["market-status"]):
            for name, value in status.items():
                solara.Text(f"{name}: {value}")
        _Tabs(game, moves).key("tabs")  # the open tab stays when a notice comes or goes
        with solara.Details("What the words mean"), solara.Column(classes=["market-terms"]):
            for term in tabs.terms(game):
                solara.Text(f"{term.name}. {term.meaning}")


@solara.component
def _Tabs(game: LiveGame, moves: int) -> None:
    """Only the open tab is drawn."""
    wanted_tab, set_tab = solara.use_state(0)
    wanted_authority, set_authority = solara.use_state("")
    names, authorities = tabs.names(game), game.authorities
    tab = wanted_tab if wanted_tab < len(names) else 0
    authority = wanted_authority if wanted_authority in authorities else authorities[0]
    contents = solara.use_memo(
        lambda: tabs.contents(game, names[tab], authority), [game, moves, tab, authority]
    )
    with solara.Column(gap="10px"):
        with solara.v.Tabs(v_model=tab, on_v_model=lambda at: set_tab(at or 0), show_arrows=True):
            for name in names:
                solara.v.Tab(children=[name])
        if names[tab] == tabs.CUTOFFS:
            solara.Select("Authority", list(authorities), authority, set_authority)
        with solara.Div(classes=["market-picture"]):
            for each in contents:
                if isinstance(each, str):
                    solara.Text(each)
                else:
                    image = {"src": each.address, "alt": each.description}
                    solara.v.Html(tag="img", attributes=image)
