"""Mesa's DataCollector for the game: a row for each stage, with a season's figures on its last."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import mesa

_SEASON_FIGURES = "matched", "total_value", "blocking_pairs", "distance"
# By column, the attribute of an agent. No column is named as one of the model's, since batch_run
# puts both in one row.
_AGENT_FIGURES = {name: name for name in ("name", "group", "strategy", "rule")} | {
    "admitted_by": "authority"
}


class Collector(mesa.DataCollector):
    """The model's own collector. A replay empties it, and leaves any other alone."""

    @classmethod
    def reporting(cls, agent_reporters: bool | Mapping[str, Any], *more: str) -> "Collector":
        """`more` are further attributes of the model to report. No reporter is a lambda, so that
        the model pickles.
        """
        of_the_model = {
            "season": "season",
            "stage": "stage",
            "authority": _authority,
            "applied": _applied,
            "admitted": _admitted,
            **{name: partial(_season_figure, name) for name in _SEASON_FIGURES},
            "settled": "settled",
        }
        if agent_reporters is True:
            agent_reporters = {
                column: partial(_agent_figure, name) for column, name in _AGENT_FIGURES.items()
            }
        return cls(of_the_model | {name: name for name in more}, agent_reporters or None)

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
        if self.agent_reporters and not hasattr(self, "_collection_steps"):
            self._agent_records[model.steps - 1] = self._agent_records.pop(model.steps)


def _authority(model: Any) -> str:
    return str(model.market.authorities[model.stage_records[-1].authority])


def _applied(model: Any) -> int:
    return sum(model.stage_records[-1].applied.tolist())


def _admitted(model: Any) -> int:
    return sum(model.stage_records[-1].admitted.tolist())


def _season_figure(name: str, model: Any) -> float | None:
    return getattr(model.season_records[-1], name) if model.season_is_over else None


def _agent_figure(name: str, agent: mesa.Agent) -> Any:
    """None where the agent has no such thing. A strategy or a rule is given by its name."""
    figure = getattr(agent, name, None)
    return getattr(figure, "name", figure)
