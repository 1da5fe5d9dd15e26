"""Mesa's DataCollector for the game: a row for each stage, with a season's figures on its last."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import mesa

from market_sim.errors import InputError

_SEASON_FIGURES = "matched", "total_value", "blocking_pairs", "distance"
# By column, the attribute of an agent. No column is named as one of the model's, since batch_run
# puts both in one row.
_AGENT_FIGURES = {
    "name": "name",
    "group": "group",
    "strategy": "strategy",
    "rule": "rule",
    "admitted_by": "authority",
}


class Collector(mesa.DataCollector):
    """The model's own collector. A replay empties it, and leaves any other alone."""

    @classmethod
    def reporting(cls, agent_reporters: bool | Mapping[str, Any], *more: str) -> "Collector":
        """A collector with the game's reporters, and one for each attribute named in `more`.

        No reporter is a lambda, so that the model pickles.
        """
        of_the_model = {
            "season": "season",
            "stage": "stage",
            "authority": _authority,
            "applied": _applied,
            "admitted": _admitted,
            **{name: partial(_season_figure, name) for name in _SEASON_FIGURES},
            "settled": "settled",
            **{name: name for name in more},
        }
        return cls(of_the_model, _of_the_agents(agent_reporters))

    def emptied(self) -> "Collector":
        """A new collector with the same reporters, those added since included."""
        tables = {name: list(columns) for name, columns in self.tables.items()}
        return type(self)(
            self.model_reporters, self.agent_reporters, self.agenttype_reporters, tables
        )

    def collect(self, model: mesa.Model) -> None:
        super().collect(model)
        # Mesa 3.3 files agents' rows under the step counted from 1, and its batch_run looks them
        # up counting from 0. It would set each stage beside the agents of the stage before.
        is_mesa_3_3 = not hasattr(self, "_collection_steps")
        if self.agent_reporters and is_mesa_3_3:
            self._agent_records[model.steps - 1] = self._agent_records.pop(model.steps)


def _of_the_agents(wanted: bool | Mapping[str, Any]) -> Mapping[str, Any] | None:
    """The agents' reporters: the user's own, the game's, or none."""
    if hasattr(wanted, "items"):
        for column, reporter in wanted.items():
            _require_reporter(column, reporter)
        return dict(wanted.items()) or None
    if not wanted:
        return None
    return {column: partial(_agent_figure, name) for column, name in _AGENT_FIGURES.items()}


def _require_reporter(column: str, reporter: object) -> None:
    """Mesa takes a name, a function, or a list of a function and its further arguments."""
    has_arguments = isinstance(reporter, list) and len(reporter) > 1 and callable(reporter[0])
    if not (isinstance(reporter, str) or callable(reporter) or has_arguments):
        raise InputError(
            f"agent reporter {column!r} must be an attribute's name or a function, not {reporter!r}"
        )


def _authority(model: Any) -> str:
    return str(model.market.authorities[model.stage_records[-1].authority])


def _applied(model: Any) -> int:
    return sum(model.stage_records[-1].applied.tolist())


def _admitted(model: Any) -> int:
    return sum(model.stage_records[-1].admitted.tolist())


def _season_figure(name: str, model: Any) -> float | None:
    """A figure of the season that has just ended, or None in the middle of one."""
    return getattr(model.season_records[-1], name) if model.season_is_over else None


def _agent_figure(name: str, agent: mesa.Agent) -> Any:
    """An attribute of the agent, or None if it has none. A strategy or a rule goes by its name."""
    figure = getattr(agent, name, None)
    return getattr(figure, "name", figure)
