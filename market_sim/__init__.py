"""Simulate admissions markets under adaptive priorities, bonus points and quotas.

An *authority*, such as a school, has seats to fill. Its *objective* says how it weighs high scores
against a diverse class, and its *rule* says whom it admits. The adaptive priority mechanism (APM)
of Çelebi and Flynn is a rule that gives each group a boost, which shrinks as more of the group is
admitted.

Work goes in four steps:

1. Get a `Market` of applicants and seats from `market_from_dicts`, `market_from_frames` or
   `Synthetic`.
2. Make a `Scenario`, which gives each authority an objective, such as `Target`, and a rule: `APM`,
   `Priority` (a bonus), `Quota`, `Merit` (score alone) or your own `Rule`. `load_scenario` reads
   one from a file, and `city()` is a synthetic one to try.
3. Ask a question. `match` clears the market centrally, `run` lets the authorities admit in turn,
   `compare` tries other rules, `years` brings new applicants each year, and `sweep` tries a grid
   of settings.
4. Read the result's tables, draw it with a function from `plots`, or `save` it with a report.

Examples:
    North wants half of its seats to go to rural applicants. Under APM, the default rule, c gets the
    seat that b would get by score alone.

    >>> import market_sim as ms
    >>> market = ms.market_from_dicts(
    ...     preferences={"a": ["North"], "b": ["North"], "c": ["North"]},
    ...     capacities={"North": 2},
    ...     scores={"a": 90, "b": 85, "c": 80},
    ...     groups={"a": "urban", "b": "urban", "c": "rural"},
    ... )
    >>> scenario = ms.Scenario(market, ms.Target({"rural": 0.5}, weight=20))
    >>> ms.match(scenario).to_dict()
    {'a': 'North', 'b': None, 'c': 'North'}
    >>> ms.match(scenario.with_rules(ms.Merit())).to_dict()
    {'a': 'North', 'b': 'North', 'c': None}
"""

import lazy_loader

__version__ = "0.1.0"

# The public names are listed in __init__.pyi. Each is imported when it is first used, so the
# command line starts without Mesa, numba or matplotlib.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
