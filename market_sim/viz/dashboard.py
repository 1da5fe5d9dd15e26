"""Mesa's SolaraViz page on the real model."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import solara
from matplotlib.axes import Axes
from mesa.visualization import SolaraViz
from mesa.visualization.utils import update_counter

from market_sim.analysis.boosts import imitations
from market_sim.analysis.outcome import Outcome
from market_sim.analysis.play import History
from market_sim.errors import InputError
from market_sim.game.ending import Ending
from market_sim.game.model import AdmissionsModel
from market_sim.game.order import admission_orders, order_indices, parse_order
from market_sim.game.strategies import NAMES
from market_sim.rules.priority import Merit
from market_sim.scenario import Rules, Scenario
from market_sim.synthetic import reweighted
from market_sim.viz import style
from market_sim.viz.charts.game import plot_blocking, plot_cutoffs, plot_seats

OWN, AS_ABOVE = "as in the scenario", "as for all"
_ORDERS = ["as listed", "reversed", "shuffled"]
_MOST_MENUS = 100
_ENDINGS = {
    Ending.STABLE: "yes, at a stable matching",
    Ending.BLOCKED: "stuck with blocking pairs, so not stable; try aiming applicants",
    Ending.CYCLING: "no, in a cycle of about {lap} seasons; try aiming applicants",
    Ending.UNFINISHED: "not yet",
}


@dataclass(frozen=True, eq=False)
class Board:
    """The scenario behind a page, and how to make it again under another seed."""

    base: Scenario
    reseeded: Callable[[int], Scenario]

    @cached_property
    def rules(self) -> dict[str, Rules]:
        fixed = imitations(self.base) | self.base.alternatives
        return {OWN: None, "APM": None, "merit": Merit(), **fixed}

    def steered(self, seed: int, weight: float, chosen: list[str]) -> Scenario:
        """With diversity `weight` times as important, and the rule `chosen` at each authority."""
        scenario = self.base if seed == self.base.seed else self.reseeded(seed)
        market, factors = scenario.market, dict.fromkeys(scenario.market.groups, weight)
        aims = {aim: reweighted(aim, factors) for aim in scenario.objectives}
        own = [None if hasattr(rule, "objective") else rule for rule in scenario.rules]
        rules: list[Any] = [
            own[c] if name == OWN else self.rules[name] for c, name in enumerate(chosen)
        ]
        return Scenario(market, [aims[aim] for aim in scenario.objectives], rules, seed=seed)


class SteeredModel(AdmissionsModel):
    """The game, built from the page's controls. What is wrong with them is in `problem`."""

    def __init__(self, board: Board, **kwargs: Any) -> None:
        controls = {name: each["value"] for name, each in _controls(board).items()} | kwargs
        authorities, self.problem = board.base.market.authorities, ""
        try:
            if not str(controls["seed"]).strip().isdecimal():
                raise InputError(
                    f"the seed must be a whole number, 0 or more, not '{controls['seed']}'"
                )
            seed = int(controls["seed"])
            each = [controls.get(f"rule_{c}", AS_ABOVE) for c in range(len(authorities))]
            chosen = [controls["rule"] if name == AS_ABOVE else name for name in each]
            scenario = board.steered(seed, controls["weight"], chosen)
            orders = authorities, authorities[::-1], admission_orders(authorities, 1, seed)[0]
            typed = parse_order(controls["typed_order"], authorities)
            order = typed or orders[_ORDERS.index(controls["order"])]
            order_indices(authorities, order)
        except InputError as error:
            scenario, order, self.problem = board.base, authorities, f"Not applied: {error}"
        super().__init__(scenario, order, controls["applicants"])
        self._stable_outcome = Outcome(scenario, self.stable)

    @property
    def history(self) -> History:
        records = list(self.stage_records), list(self.season_records)
        return History(self.market, self.order, *records, self._stable_outcome)


@lru_cache(maxsize=4)
def _controls(board: Board) -> dict[str, dict[str, Any]]:
    def menu(label: str, values: list[str]) -> dict[str, Any]:
        return {"type": "Select", "label": label, "values": values, "value": values[0]}

    authorities, rules = board.base.market.authorities[:_MOST_MENUS], list(board.rules)
    weight = {"label": "Diversity weight ×", "value": 1.0, "min": 0.0, "max": 4.0, "step": 0.25}
    return {
        "applicants": menu("Applicants", list(NAMES)),
        "order": menu("Order", _ORDERS),
        "typed_order": {"type": "InputText", "label": "Or type an order: A,B,…", "value": ""},
        "weight": {"type": "SliderFloat", **weight},
        "seed": {"type": "InputText", "label": "Seed", "value": str(board.base.seed)},
        "rule": menu("Rule for all", rules),
        **{
            f"rule_{c}": menu(f"Rule at {name}", [AS_ABOVE, *rules])
            for c, name in enumerate(authorities)
        },
    }


def status(model: SteeredModel) -> list[tuple[str, str]]:
    lines = [
        ("Season", str(model.season)),
        ("Stage", f"{model.stage} of {len(model.order)}"),
        ("Admitted this season", f"{int((model.held >= 0).sum()):,}"),
        ("Rules", ", ".join(model.setup.rule_names)),
        ("Value of the stable matching", f"{model.history.stable.total_value:,.2f}"),
    ]
    for last in model.season_records[-1:]:
        lines += [
            ("Value last season", f"{last.total_value:,.2f}"),
            ("Blocking pairs last season", f"{last.blocking_pairs:,}"),
            ("Settled", _ENDINGS[model.ending].format(lap=model.cycle_length)),
        ]
    return lines


def _figure(plot: Callable[[History], Axes], history: History) -> None:
    with style.own_settings():
        solara.FigureMatplotlib(plot(history).figure, format="png", dpi=90)


@solara.component
def _Market(model: SteeredModel) -> None:
    update_counter.get()
    with solara.Column(gap="2px"):
        if model.problem:
            solara.Error(model.problem)
        solara.Text(
            "Change the parameters on the left, then press Reset to apply them.",
            style="color: grey",
        )
        with solara.Column(gap="0", classes=["market-status"]):
            for name, value in status(model):
                solara.Text(f"{name}: {value}")
        _figure(plot_seats, model.history)


@solara.component
def _Seasons(model: SteeredModel) -> None:
    update_counter.get()
    with solara.Column():
        _figure(plot_blocking, model.history)
        _figure(plot_cutoffs, model.history)


@solara.component
def Dashboard(board: Board) -> None:
    """Each visitor gets a model of their own."""
    model = solara.use_memo(lambda: SteeredModel(board), [board])
    name = "Admissions market" + (" (synthetic)" if board.base.source.synthetic else "")
    parameters = {"board": board, **_controls(board)}
    solara.Title(name)
    solara.Style(".widget-image { max-width: 100%; }")
    SolaraViz(model, components=[_Market, _Seasons], model_params=parameters, name=name)
