"""The weight that a scenario puts on the mix of groups, and what a frontier may be asked."""

from collections.abc import Mapping
from numbers import Real

from market_sim.errors import InputError
from market_sim.objectives.general import Overlapping
from market_sim.objectives.separable import Scores, Target
from market_sim.rules.base import require_groups
from market_sim.scenario import Scenario, scaled_objectives


def one_weight(scenario: Scenario) -> float | None:
    """The one number that sets how much every authority minds its targets, if there is one."""
    if has_weight_above(scenario):
        return None
    settings = scenario.source.settings
    in_the_file = settings.get("objective", {}).get("weight")
    is_for_all = not any("objective" in each for each in settings.get("authority", {}).values())
    if is_for_all and isinstance(in_the_file, int | float):
        return float(in_the_file)  # a synthetic market may spread the authorities around it
    weights = set()
    for aim in scenario.objectives:
        if isinstance(aim, Target):
            weights |= {below for below, _ in aim._weights.values()}
        elif not isinstance(aim, Scores):
            return None
    return float(weights.pop()) if len(weights) == 1 else None


def has_weight_above(scenario: Scenario) -> bool:
    """Whether a share over its target has a weight of its own, other than 0."""
    aims = (aim.over if isinstance(aim, Overlapping) else aim for aim in scenario.objectives)
    given = [aim for aim in aims if isinstance(aim, Target) and aim.weight_above is not None]
    return any(above for aim in given for _, above in aim._weights.values())


def wanted_shares(scenario: Scenario, asked: object) -> dict[int, float]:
    """The shares that a frontier is to reach, by group, once it is known that one can be traced."""
    if all(isinstance(aim, Scores) for aim in scenario.objectives) or one_weight(scenario) == 0:
        raise InputError(
            "a frontier varies the weight on the mix of groups, and the objective has none; give "
            'it one, such as kind = "target" with a target and any weight above 0'
        )
    try:
        scaled_objectives(scenario, 1)
    except InputError as error:
        raise error.at("there is no frontier") from None
    if asked is True:
        return {}
    if not isinstance(asked, Mapping):
        raise InputError(f"frontier is True or a mapping from groups to shares, not {asked!r}")
    groups = scenario.market.groups
    require_groups(list(asked), groups)
    for group, share in asked.items():
        if not (isinstance(share, Real) and 0 <= float(share) <= 1):
            raise InputError(f"the share wanted for '{group}' must be from 0 to 1, not {share!r}")
    return {groups.index(group): float(share) for group, share in asked.items()}
