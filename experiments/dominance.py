"""Can an authority gain by leaving APM?

A rule is *dominant* if no other does better, whatever everyone else does. In a market of three
authorities, we let one change its rule while the others, and the applicants, keep their strategies.
"""

from hashlib import sha256
from itertools import product

import numpy as np
import pandas as pd

import market_sim as ms

from economies import FIXED_RULES, crossed_tastes, three_schools
from harness import Experiment, main, over_seeds
from parts.exhibits import dominance as show

ECONOMY = three_schools()
TUNED = {
    "priority": "tuned bonus",
    "reserves_first": "tuned quota, reserves first",
    "open_first": "tuned quota, open seats first",
}
BEHAVIOURS = ["equilibrium", "myopic", "learning", "aiming", "guessing"]
LARGE, SMALL = 300, 20  # applicants; brute force needs the small market
ROUNDING = 1e-9
BEST_PROMISE = 0.4504  # the share of North's seats for group B that it gains most by announcing


class Unmoved(ms.Strategy):
    """Applicants who keep to a strategy as it stands, whatever rule an authority turns to."""

    def __init__(self, scenario: ms.Scenario, order, behaviour: str) -> None:
        if behaviour == "guessing":  # they wait or apply on cutoffs drawn at random
            self.kept = ms.Learning("random")
            self.kept.start(scenario.market, np.random.default_rng(scenario.seed))
        elif behaviour == "equilibrium":  # they know the cutoffs that APM would bring
            self.kept = ms.Equilibrium(scenario)
        else:  # those who learn or aim get two seasons, and so are not yet in equilibrium
            model = ms.AdmissionsModel(scenario, order, behaviour, seasons=2)
            model.run_model()
            (self.kept,) = model.strategies

    def apply(self, stage):
        return self.kept.apply(stage)


class Game:
    """One season in which the `focal` authority may change its rule, and nobody else changes."""

    def __init__(self, scenario: ms.Scenario, focal: str, order, behaviour: str) -> None:
        self.scenario, self.order = scenario, order
        self.focal = scenario.market.authority_index(focal)
        self.seats = int(scenario.market.capacity[self.focal])
        self.model = ms.AdmissionsModel(scenario, order, Unmoved(scenario, order, behaviour))
        self.model.run_model()
        self.with_apm = ms.Run(self.model)
        self.pool = ms.Pool.from_market(scenario.market, self.with_apm.pools[self.focal])

    @property
    def is_contested(self) -> bool:
        """Whether the seats can be split between the groups in more than one way."""
        return len(self.pool) > self.seats and self.pool.sizes.all()

    def deviation(self, rule: ms.Rule) -> dict:
        """Play the whole season again, with the focal authority on `rule`."""
        focal, before = self.focal, self.with_apm
        self.model.authorities[focal].rule = rule
        self.model.replay(self.order)
        self.model.run_model()
        after = ms.Run(self.model)
        moved = before.matching.authority != after.matching.authority
        stayed_out = (before.matching.authority != focal) & (after.matching.authority != focal)
        return {
            "gain": (after.values[focal] - before.values[focal]) / self.seats,
            "same_pool": np.array_equal(after.pools[focal], before.pools[focal]),
            "moves_others": (moved & stayed_out).any(),
        }


def by_slope(objective) -> ms.Rule:
    """A near miss: the APM of the continuum, whose boost is u′ and not a difference in u."""
    return ms.MonotoneAPM(lambda group, share, score: score + objective.slope(group, share))


def deviations(first_seed, markets, draws, focal, order, others, behaviour) -> pd.DataFrame:
    """Try rival rules at the `focal` authority, each time in a new market.

    The rivals are tuned on the pools of `draws` markets, and tried in `markets` others.
    """
    seeds = iter(range(first_seed, first_seed + draws + 2 * markets))

    def games(size, count):
        rules = {name: FIXED_RULES.get(others) for name in order if name != focal}
        for _ in range(count):
            yield Game(ECONOMY.sample(size, next(seeds)).with_rules(rules), focal, order, behaviour)

    aim, past = ECONOMY.objectives[focal], list(games(LARGE, draws))
    study = ms.Study([game.pool for game in past], past[0].seats, aim)
    tuned = ms.design(study, leave_out=False).rules
    rivals = {
        LARGE: {name: tuned[name] for name in TUNED},
        SMALL: {"brute force": ms.BruteForce(aim), "near miss": by_slope(aim)},
    }
    rows = [
        {
            "rival": name,
            "seed": game.scenario.seed,
            "pool": sha256(game.pool.scores.tobytes()).hexdigest(),
            "contested": game.is_contested,
            **game.deviation(rule),
        }
        for size, rules in rivals.items()
        for game in games(size, markets)
        for name, rule in rules.items()
    ]
    stage = order.index(focal) + 1
    return pd.DataFrame(rows).assign(stage=stage, others=others, applicants=behaviour)


def dominance(x: Experiment) -> None:
    names = ECONOMY.authorities
    settings = list(product(names, ms.admission_orders(names), ["APM", *FIXED_RULES], BEHAVIOURS))
    markets, draws = x.size((6, 10), (4, 3))
    # Each setting has a block of 100 seeds to itself. The quick form plays every 37th setting.
    tasks = [
        (x.seed * 100_000 + 100 * at, markets, draws, *each) for at, each in enumerate(settings)
    ]
    played = x.rows("settings", deviations, tasks[:: x.size(1, 37)])
    # Where everyone gets in, or only one group applies, every rule here admits the same class.
    table = played.query("contested").drop_duplicates(["rival", "pool"])
    tuned = table[table.rival.isin(TUNED)]
    small = table.pivot(index="pool", columns="rival", values="gain").dropna(subset="brute force")
    pools = tuned.pool.nunique()

    x.claim(
        "By construction: applicants move first, so a deviation leaves its own pool as it was",
        True,
        played.same_pool.all(),
        played.same_pool.all(),
    )
    x.below(
        f"On {pools:,} distinct contested pools no deviation to a tuned rule gains: largest gain",
        ROUNDING,
        tuned.gain.max(),
    )
    x.below(
        f"On {len(small):,} small ones, deviating to the best of all classes changes nothing: "
        "largest change",
        ROUNDING,
        small["brute force"].abs().max(),
    )
    x.above(
        "No tuned rule is dominant as well: least share of those pools on which one of them loses",
        0.25,
        (tuned.gain < -ROUNDING).groupby(tuned.rival).mean().min(),
    )
    x.above(
        "Control: an authority that boosts by u′, a near miss, gains by the best class: "
        "largest gain",
        1e-3,
        (small["brute force"] - small["near miss"]).max(),
    )

    x.table("deviations", tally(table, ["rival", "stage", "others", "applicants"]))
    x.table("by_rival", tally(table, ["rival"]).replace(TUNED))
    show.deviations(x, tuned, TUNED, ROUNDING)
    show.rivals(x, 1 - played.groupby("seed").contested.first().mean(), LARGE, SMALL)


def tally(table: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Count the deviations that gain and that lose, for each value of the columns `by`."""
    marked = table.assign(gains=table.gain > ROUNDING, loses=table.gain < -ROUNDING)
    counts = marked.groupby(by, sort=False).agg(
        pools=("pool", "size"),
        gains=("gains", "sum"),
        loses=("loses", "sum"),
        mean_gain=("gain", "mean"),
        largest_gain=("gain", "max"),
        moves_others=("moves_others", "sum"),
    )
    return counts.round(9).add(0).reset_index()  # adding 0 turns −0 into 0


def promises(seed, size, shares) -> pd.DataFrame:
    """North turns to fixed shares and South keeps its APM. Applicants react, or they do not."""
    scenario = crossed_tastes().sample(size, seed, stratified=True)
    game, rows = Game(scenario, "North", ["North", "South"], "equilibrium"), []
    for share in shares:
        slots = [ms.Slot(share=share, groups=["B"]), ms.Slot(share=1 - share, groups=["A"])]
        gain = ms.commitment_gain(scenario, "North", ms.Quota(slots))
        rows.append((seed, share, gain, game.deviation(ms.Quota(slots))["gain"]))
    return pd.DataFrame(rows, columns=["seed", "share", "gain", "unannounced"])


def commitment(x: Experiment) -> None:
    grid = x.size(np.linspace(0.4, 0.52, 13).round(4).tolist(), [0.4, 0.5])
    shares = sorted([*grid, BEST_PROMISE])
    tasks = [(seed, x.size(80_000, 10_000), shares) for seed in x.seeds(12, 2)]
    gains = over_seeds(x.rows("commitments", promises, tasks), "share", "gain", "unannounced")
    gain, unannounced = (gains.set_index("share")[each] for each in ("gain", "unannounced"))
    x.near(
        "Control: dominance fails if applicants react; announcing a quota of 45.04% gains",
        0.00088,
        gain[BEST_PROMISE],
        1e-4,
    )
    x.below("The same quota loses if their strategies stay fixed", -1e-4, unannounced[BEST_PROMISE])
    x.near("Control: announcing APM's own shares gains nothing", 0, gain[0.5], 1e-4)
    x.table("commitment", gains)
    show.commitment(x, gains)


def conduct(x: Experiment) -> None:
    dominance(x)
    commitment(x)


if __name__ == "__main__":
    raise SystemExit(main(conduct))
