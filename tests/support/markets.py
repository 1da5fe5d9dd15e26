"""Small random markets, full of ties and empty corners, and files to load them from."""

from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import strategies as st

import market_sim as ms

GROUPS = ("A", "B", "C")
seeds = st.integers(0, 2**32).map(np.random.default_rng)

# For games of years. Blind applicants know nothing of their own cohort.
SHOCKED = ms.DrawnYears(5, score_shock=3, size_shock=0.2)
QUOTA = ms.Quota([ms.Slot(share=0.3, groups=["A"])])
BLIND = {ms.Forecasting(caution=1, error={"A": 3}): 0.5, "last-year": 0.3, "myopic": 0.2}


def scores(rng, size):
    """Whole numbers, tenths (whose sums round), or distinct values. All are positive."""
    return [rng.integers(1, 5, size) * 1.0, rng.integers(1, 9, size) / 10, 0.1 + rng.random(size)][
        rng.integers(3)
    ]


def pool(rng, most=9, groups=GROUPS):
    size = rng.integers(most + 1)
    return ms.Pool(
        scores(rng, size), rng.integers(len(groups), size=size), rng.permutation(size), groups
    )


def objective(rng, groups=GROUPS, h=None):
    """Separable and concave."""
    h = h or ["identity", "identity", "log", 2.0][rng.integers(4)]

    def each(high):
        return {group: rng.integers(10 * high + 1) / 10 for group in groups if rng.random() < 0.8}

    return [
        ms.Target(each(1), rng.integers(1, 30) / 10, rng.choice([1, 2, 2.11]), h=h),
        ms.Target(each(1), 2.0, 2.0, weight_above=0.0, h=h),
        ms.Power(each(2), 0.5, h=h),
        ms.Linear(each(1), h=h),
        ms.Schedule({groups[0]: [(0.3, 2.0), (0.6, 0.2)]}, h=h),
        ms.Custom({groups[-1]: lambda share: -((share - 0.5) ** 2)}, h=h),
    ][rng.integers(6)]


def quota(rng, groups=GROUPS):
    shares = rng.dirichlet(np.ones(rng.integers(2, 5)))[1:]
    eligible = [[group for group in groups if rng.random() < 0.5] or None for _ in shares]
    return ms.Quota(
        [
            ms.Slot(share=s, groups=g, name=f"slot {s:.2f}")
            for s, g in zip(shares, eligible, strict=True)
        ]
    )


def priority(rng, groups=GROUPS):
    return ms.Priority({group: rng.integers(-5, 12) / 10 for group in groups})


def rule(rng):
    return [ms.Merit(), priority(rng), quota(rng), None, None][rng.integers(5)]


def market(rng, applicants=25, authorities=4, *, complete=False, common=False, seats=7):
    people, places = rng.integers(1, applicants + 1), rng.integers(1, authorities + 1)
    who, where = np.nonzero(rng.random((people, places)) < (1 if complete else 0.85))
    return ms.Market.from_arrays(
        applicants=[f"a{i}" for i in range(people)],
        groups=GROUPS,
        authorities=[f"c{c}" for c in range(places)],
        group=rng.integers(3, size=people),
        capacity=rng.integers(seats + 1, size=places),
        applicant=who,
        authority=where,
        rank=rng.integers(1, 4, len(who)),
        score=scores(rng, people)[who] if common else scores(rng, len(who)),
        ties=["lottery", "lottery-per-authority", "file-order"][rng.integers(3)],
        seed=int(rng.integers(100)),
    )


def scenario(rng, *sizes, adaptive=False, **kinds):
    made = market(rng, *sizes, **kinds)
    rules = None if adaptive else [rule(rng) for _ in made.authorities]
    return ms.Scenario(made, [objective(rng) for _ in made.authorities], rules)


class Plain(ms.Rule):
    """Another rule with nothing but `choose`, as a user would write it."""

    def __init__(self, inner):
        self.inner = inner

    def choose(self, pool, seats):
        return self.inner.choose(pool, seats)


class Capped(ms.Rule):
    """At most two of each group, even if that leaves seats empty."""

    def choose(self, pool, seats):
        ranking = pool.ranking()
        return ranking[pool.places()[ranking] < 2][:seats]


def plainly(scenario):
    return scenario.with_rules([Plain(each) for each in scenario.rules])


def town(seed=0, **settings):
    settings = {"applicants": 200, "authorities": 4, "score_gaps": {"A": -8}} | settings
    return ms.Synthetic(**settings).scenario(ms.Target({"A": 0.5}, 40), seed=seed)


def clean_tables():
    """Ids that look like numbers or missing values, accents, and figures over a thousand."""
    rng = np.random.default_rng(0)
    people = ["007", "7", "NA", "nan", "1e3", "Zoë", *(f"p{i}" for i in range(18))]
    places = ["Nord", "Süd", "012"]
    lists = [
        (a, c, r + 1)
        for a in people
        for r, c in enumerate(rng.permutation(places)[: rng.integers(2, 4)])
    ]
    return {
        "applicants": pd.DataFrame(
            {
                "applicant": people,
                "group": ["aîné", "cadet"] * 12,
                "score": rng.uniform(950, 1050, 24).round(2),
            }
        ),
        "applications": pd.DataFrame(lists, columns=["applicant", "authority", "rank"]),
        "authorities": pd.DataFrame({"authority": places, "capacity": [5, 4, 6]}),
    }


TABLES = """[tables]
applicants = "applicants.csv"
applications = "applications.csv"
authorities = "authorities.csv"
"""
AIM = '[objective]\nkind = "target"\nweight = 300\ntarget = { "aîné" = 0.175 }\n'


def write(folder, tables=None, toml=TABLES + AIM):
    """Tables may be data frames, text or bytes. Those left out are the clean ones."""
    for name, table in (clean_tables() | (tables or {})).items():
        content = (
            table.to_csv(index=False, lineterminator="\n")
            if isinstance(table, pd.DataFrame)
            else table
        )
        Path(folder, f"{name}.csv").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
    path = Path(folder, "scenario.toml")
    path.write_bytes(toml.encode() if isinstance(toml, str) else toml)
    return path


def facts(path):
    """Everything that loading decides, so that a misread cannot hide behind the same matching."""
    loaded = ms.load_scenario(path)
    m = loaded.market
    arrays = m.applicants, m.group, m.capacity, m.start, m.authority, m.rank, m.score
    return [each.tolist() for each in arrays], m.groups, m.authorities, ms.match(loaded).to_dict()


YEARLY_AIM = '[objective]\nkind = "target"\nweight = 60\ntarget = { A = 0.5 }\n'


def write_years(folder, places=None, without_a=(), more=""):
    """A folder of 30 synthetic applicants for each year in `places`, with those authorities."""
    places = places or {label: ["North", "South"] for label in ("2031", "2032", "2033")}
    for seed, (label, names) in enumerate(places.items()):
        rng, people = np.random.default_rng(seed), [f"p{i}" for i in range(30)]
        group = np.array(["B", "B" if label in without_a else "A"] * 15)
        lists = [(a, c, r + 1) for a in people for r, c in enumerate(rng.permutation(names))]
        scores = rng.normal(70 - 12 * (group == "A"), 10).round(3)
        tables = {
            "applicants": pd.DataFrame({"applicant": people, "group": group, "score": scores}),
            "applications": pd.DataFrame(lists, columns=["applicant", "authority", "rank"]),
            "authorities": pd.DataFrame({"authority": names, "capacity": 8}),
        }
        Path(folder, label).mkdir()
        for name, table in tables.items():
            table.to_csv(Path(folder, label, f"{name}.csv"), index=False)
    path = Path(folder, "scenario.toml")
    path.write_text(f"{TABLES}{YEARLY_AIM}[years]\nfolders = {list(places)}\n{more}")
    return path
