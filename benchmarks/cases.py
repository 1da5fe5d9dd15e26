"""The cases in which we race only ourselves, or pandas.

Each runs in a process of its own, and returns its figures by name. "agree" says whether the two
sides gave the same answer.
"""

import gc
import tracemalloc
from functools import partial
from pathlib import Path

import mesa
import numpy as np
import pandas as pd

import market_sim as ms
from market_sim.analysis.ordering.orders import order_row
from market_sim.matching.solvers.deferred_acceptance import solve

from timing import GROUPS, OBJECTIVE, fastest, peak_megabytes, python, recipe

TABLES = "applicants", "applications", "authorities"
OBJECTIVE_IN_TOML = 'objective.kind = "target"\nobjective.weight = 60\n' + "".join(
    f"objective.target.{group} = 0.25\n" for group in GROUPS
)
# The arguments of the Python processes that are timed.
READING = "-c", f"import pandas; [pandas.read_csv(name + '.csv') for name in {TABLES}]"
# pandas reads text much faster when pyarrow is installed, as it is beside this package.
READING_WITHOUT_PYARROW = "-c", f"import sys; sys.modules['pyarrow'] = None; {READING[1]}"
MATCHING = "-m", "market_sim", "match", "scenario.toml", "--no-report"
ROWS_AT_ONCE = 1_000_000


def write_tables(size, folder):
    """Write a market of this size into `folder` as CSV files, with its scenario.toml."""
    market, folder = recipe(*size).market(), Path(folder)
    groups, places = np.array(market.groups, object), np.array(market.authorities, object)

    def write(name, first_row=0, **columns):
        mode = "a" if first_row else "w"
        table = pd.DataFrame(columns)
        table.to_csv(folder / f"{name}.csv", mode=mode, header=not first_row, index=False)

    write("applicants", applicant=market.applicants, group=groups[market.group])
    write("authorities", authority=places, capacity=market.capacity)
    for first_row in range(0, len(market.score), ROWS_AT_ONCE):
        rows = slice(first_row, first_row + ROWS_AT_ONCE)
        write(
            "applications",
            first_row,
            applicant=market.applicants[market.applicant[rows]],
            authority=places[market.authority[rows]],
            rank=market.rank[rows],
            score=market.score[rows].round(6),
        )
    files = "".join(f'tables.{name} = "{name}.csv"\n' for name in TABLES)
    (folder / "scenario.toml").write_text(files + OBJECTIVE_IN_TOML)
    return {}


def command(folder, repeats):
    """Time the command `match` on the tables in `folder`, and pandas reading them.

    The processes take turns, so that all meet the same conditions. The first turn of each is not
    counted: it fills the caches of files and of compiled code.
    """
    sides = {"match": MATCHING, "pandas": READING, "pandas alone": READING_WITHOUT_PYARROW}
    turns = [
        {name: python(folder, *arguments) for name, arguments in sides.items()}
        for _ in range(1 + repeats)
    ]
    counted = turns[1:]
    least = {name: min(turn[name].seconds for turn in counted) for name in sides}
    return least | {"command": max(turn["match"].megabytes for turn in counted)}


def command_once(folder):
    cost = python(folder, *MATCHING)
    return {"match": cost.seconds, "command": cost.megabytes}


def solving(size):
    market = recipe(*size).market()
    return {"solve": fastest(lambda: solve(ms.Scenario(market, OBJECTIVE)), 5)[0]}


class OneAtATime(ms.AgentStrategy):
    """`Equilibrium`, written for one applicant."""

    def __init__(self, expected):
        self.clears = expected.tolist()

    def applies(self, applicant, stage):
        for choice in applicant.choices:
            if choice.authority == stage.name:
                break
            if self.clears[choice.application] and choice.authority in stage.later_names:
                return False
        return True


def season():
    """Time one season with applicants who decide together in arrays, and one at a time."""
    scenario = recipe(100_000, 20).scenario(OBJECTIVE)
    together = ms.Equilibrium(scenario)
    models = [
        ms.AdmissionsModel(scenario, None, s) for s in (together, OneAtATime(together.expected))
    ]
    times = [[fastest(partial(_from_the_start, model))[0] for model in models] for _ in range(6)]
    arrays, agents = np.min(times, axis=0)
    agree = models[0].matching.distance(models[1].matching) == 0
    return {"arrays": arrays, "agents": agents, "agree": agree}


def _from_the_start(model, order=None):
    model.replay(order, remember=False)
    model.run_model()
    return model


def orders(applicants):
    """Time `orders`, which shares stages between orders, against a fresh game for each order."""
    scenario = recipe(10_000, 7).scenario(OBJECTIVE)
    model = _from_the_start(ms.AdmissionsModel(scenario, None, applicants))
    every = ms.admission_orders(scenario.market.authorities)
    shared, result = fastest(lambda: ms.orders(scenario, applicants))
    fresh, rows = fastest(
        lambda: pd.DataFrame([order_row(_from_the_start(model, o)) for o in every])
    )
    # Number the matchings, and type the columns, as the result's table does.
    rows["matching"] = pd.factorize(rows["matching"])[0] + 1
    rows = rows.astype({"cycle_length": "Int64"})
    return {"shared": shared, "fresh": fresh, "agree": rows.equals(result.table)}


def workers(folder):
    """Time a sweep on one worker and on two. It is sized to take about a minute on one."""
    folder = Path(folder)
    (folder / "town.toml").write_text(
        f"{OBJECTIVE_IN_TOML}synthetic.applicants = 10000\nsynthetic.authorities = 10\n"
        "synthetic.groups = { T1 = 1, T2 = 1, T3 = 1, T4 = 1 }"
    )

    def sweep(seeds, count):
        (folder / "sweep.toml").write_text(
            f'scenario = "town.toml"\napplicants = "learning"\nseeds = {seeds}'
        )
        options = "--workers", str(count), "--restart", "--out", f"out{count}"
        return python(folder, "-m", "market_sim", "sweep", "sweep.toml", *options).seconds

    seconds_per_seed = (sweep(21, 1) - sweep(1, 1)) / 20
    seeds = round(60 / seconds_per_seed)
    one, two = sweep(seeds, 1), sweep(seeds, 2)
    agree = (folder / "out1/sweep.csv").read_bytes() == (folder / "out2/sweep.csv").read_bytes()
    return {"one": one, "two": two, "agree": agree}


def many_models():
    """The peak memory after 20 models and after 200, which differ if models are not freed."""
    scenario, peaks = recipe(10_000, 5).scenario(OBJECTIVE), []
    for _ in range(200):
        ms.AdmissionsModel(scenario, None, "myopic").run_model()
        gc.collect()
        peaks.append(peak_megabytes())
    return {"early": peaks[19], "late": peaks[-1], "mesa": mesa.__version__}


def _over_years(length):
    """A recipe and its scenario. The rule is a bonus, so that regrets have to be worked out."""
    town = recipe(100_000, 20, length)
    return town, town.scenario(OBJECTIVE, ms.Priority({"T1": 10, "T2": 5}))


def year(length):
    """Time a year against drawing a cohort and matching it. The two take turns, five at a time."""
    town, scenario = _over_years(length)

    def matched():
        for seed in range(5):
            ms.match(town.scenario(OBJECTIVE, scenario.rules, seed=seed))

    def played():
        ms.years(scenario, ms.DrawnYears(5, score_shock=2)).tables()

    times = [[fastest(side)[0] / 5 for side in (matched, played)] for _ in range(4)]
    return dict(zip(["match", "year"], np.min(times, axis=0), strict=True))


def many_years(count, traced=False):
    """Play `count` years. Tracing counts the memory in use, without the allocator's spare room."""
    scenario = _over_years(None)[1]
    ms.years(scenario, 1)
    if traced:
        tracemalloc.start()
    ms.years(scenario, ms.DrawnYears(count, score_shock=2)).tables()
    return {"in use": tracemalloc.get_traced_memory()[1] / 1e6}


def apm_q():
    scenario = recipe(100_000, 50).scenario(OBJECTIVE)
    planning = fastest(lambda: ms.match(scenario, "apm-q"), 2)[0]
    return {"apm_q": planning, "apm": fastest(lambda: ms.match(scenario), 2)[0]}


def design():
    draw = ms.SyntheticCohorts(
        applicants=20_000, groups=dict.fromkeys(GROUPS, 1), score_gaps=GROUPS
    )
    seconds, _ = fastest(lambda: ms.design(ms.Study.sampled(draw, 5, 300, OBJECTIVE)).summary())
    return {"seconds": seconds}
