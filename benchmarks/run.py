"""Measure speed as ratios within one run, and check that the answers agree.

The exit status is 1 if any answers differ. A missed target is reported, and is not an error.
"""

import argparse
import os
import platform
import tempfile

import numpy as np

import cases
import peers
import rules
from timing import apart

# A size is the numbers of applicants and of authorities, and the length of each list.
SMALL, MEDIUM, NATIONAL = (2000, 20, 12), (20_000, 100, 12), (80_000, 700, 12)
MILLION, TEN_MILLION = (1_000_000, 1000, 10), (10_000_000, 1000, 10)
RELEASE = "7e9d778"  # the commit of the first release
disagreements = []


def show(what, measured, detail="", *, at_least=None, at_most=None):
    """Print a row of the table, with whether it meets its target if it has one."""
    target = ""
    if at_least:
        target = f"≥ {at_least:,}, {verdict(measured >= at_least)}"
    elif at_most:
        target = f"≤ {at_most:,}, {verdict(measured <= at_most)}"
    number = f"{measured:,.0f}" if measured >= 100 else f"{measured:.3g}"
    print(f"| {what} | {number} | {target} | {detail} |", flush=True)


def show_ratio(what, first, second, memory="", **target):
    """Print a row for the ratio of two times, with the times and any words on memory."""
    times = f"{first:.3g} s against {second:.3g} s"
    show(what, first / second, f"{times}; {memory}" if memory else times, **target)


def verdict(is_met):
    return "met" if is_met else "MISSED"


def require(agree, what):
    """Note `what` if the answers do not agree. The benchmark goes on, and fails at its end."""
    if not agree:
        disagreements.append(what)


def against_peer(peer, size, us, at_least=None):
    """Run the peer, set it against our figures at the same size, and return its own."""
    them, name, where = apart(peer, size), peer.__name__, f"{size[0]:,} × {size[1]}"
    for side in them.keys() & {"applicants", "authorities"}:
        require(np.array_equal(us[side], them[side]), f"{name}, {where}, {side} proposing")
    memory = f"{them['megabytes']:,.0f} MB against {us['megabytes']:,.0f} MB"
    show_ratio(f"{name} over our APM, {where}", them["solve"], us["apm"], memory, at_least=at_least)
    return them


def against_peers():
    """Only the quickest peer runs on the larger markets."""
    us = apart(peers.ours, SMALL)
    for peer in peers.socialchoicekit, peers.algmatch, peers.matching:
        against_peer(peer, SMALL, us)
    against_peer(peers.socialchoicekit, MEDIUM, apart(peers.ours, MEDIUM))

    us = apart(peers.ours, NATIONAL)
    them = against_peer(peers.socialchoicekit, NATIONAL, us, at_least=150)
    theirs, ours = them["build"] + them["solve"], us["build"] + us["apm"]
    show_ratio("The same, with building", theirs, ours, at_least=20)
    show_ratio("Quota over APM", us["quota"], us["apm"], at_most=3)


def slots():
    found = apart(rules.slots, NATIONAL)
    require(found["agree"], "five slots leave blocking pairs")
    show_ratio("Five slots over APM, 80,000 × 700", found["slots"], found["APM"], at_most=4)
    for name, (now, then) in rules.against_commit(RELEASE, NATIONAL).items():
        show_ratio(f"Now over the first release, {name}", now, then, at_most=1)


def planner():
    with tempfile.TemporaryDirectory() as folder:
        apart(cases.write_tables, NATIONAL, folder)
        whole, found = apart(cases.command, folder, 3)["match"], apart(rules.planner, folder)
    require(found["agree"], "the planner is worse than APM")
    what, memory = "The planner over `match`, 80,000 applicants", f"{found['megabytes']:,.0f} MB"
    show_ratio(what, found["planner"], whole, memory, at_most=4)


def on_tables(size, case, *arguments):
    """Run a case on a temporary folder that holds the tables of a market of this size."""
    with tempfile.TemporaryDirectory() as folder:
        apart(cases.write_tables, size, folder)
        return apart(case, folder, *arguments)


def against_pandas(size, at_most):
    found = on_tables(size, cases.command, 5)
    what = f"`match` over reading with pandas, {size[0]:,} applicants"
    memory = f"{found['command']:,.0f} MB"
    show_ratio(what, found["match"], found["pandas"], memory, at_most=at_most)
    what = "The same, with pyarrow hidden from pandas"
    show_ratio(what, found["match"], found["pandas alone"], at_most=at_most)
    return found


def command():
    against_pandas(NATIONAL, at_most=2.5)


def million():
    tenth = 100_000, *MILLION[1:]
    large, small = (apart(cases.solving, size) for size in (MILLION, tenth))
    show_ratio("Solving a million over 100,000", large["solve"], small["solve"], at_most=15)
    show("MB to build and solve a million", large["megabytes"], at_most=2000)
    large, small = against_pandas(MILLION, at_most=2), on_tables(tenth, cases.command, 5)
    show_ratio("`match` on a million over 100,000", large["match"], small["match"], at_most=15)
    show("MB for that `match`, from CSV", large["command"], at_most=1500)


def ten_million():
    """One run, on 3 GB of tables in the temporary folder."""
    on_tables(SMALL, cases.command_once)  # so that the kernels are compiled
    found = on_tables(TEN_MILLION, cases.command_once)
    show(f"Seconds for `match` on {TEN_MILLION[0]:,} applicants", found["match"], "one run")
    show("MB for that `match`, from CSV", found["command"])


def season():
    found = apart(cases.season)
    require(found["agree"], "one agent at a time")
    show_ratio("A season agent by agent over arrays", found["agents"], found["arrays"], at_least=10)


def orders():
    for applicants in "equilibrium", "myopic":
        found = apart(cases.orders, applicants)
        require(found["agree"], f"orders, {applicants}")
        show_ratio(
            f"5,040 fresh games over `orders`, {applicants}",
            found["fresh"],
            found["shared"],
            at_least=3,
        )


def workers():
    with tempfile.TemporaryDirectory() as folder:
        found = apart(cases.workers, folder)
    require(found["agree"], "two workers")
    show_ratio("A sweep on one worker over two", found["one"], found["two"], at_least=1.6)


def memory():
    found = apart(cases.many_models)
    detail = f"{found['late']:.0f} MB against {found['early']:.0f} MB; Mesa {found['mesa']}"
    show(
        "Peak memory after 200 models over 20", found["late"] / found["early"], detail, at_most=1.05
    )


def years():
    for length, lists in (None, "complete lists"), (12, "lists of 12"):
        found = apart(cases.year, length)
        show_ratio(
            f"A year over drawing and matching, {lists}", found["year"], found["match"], at_most=3
        )
    for what, figure in ("Peak memory", "megabytes"), ("Peak memory in use", "in use"):
        is_traced = figure == "in use"
        few, many = (apart(cases.many_years, count, is_traced)[figure] for count in (10, 100))
        detail = f"{many:.0f} MB against {few:.0f} MB"
        show(f"{what}, 100 years over 10", many / few, detail, at_most=1.05)


def planning():
    found = apart(cases.apm_q)
    show_ratio("APM-Q over deferred acceptance, 100,000 × 50", found["apm_q"], found["apm"])
    seconds = apart(cases.design)["seconds"]
    show("Seconds for `design`, 5 × 20,000, 300 seats", seconds, at_most=60)


USUAL = [
    against_peers,
    slots,
    command,
    planner,
    million,
    season,
    orders,
    workers,
    memory,
    years,
    planning,
]
PARTS = {part.__name__: part for part in [*USUAL, ten_million]}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only",
        nargs="+",
        choices=PARTS,
        default=[part.__name__ for part in USUAL],
        help="the parts to run; ten_million runs only if it is named here",
    )
    chosen = parser.parse_args().only
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores\n")
    print("| Measure | Result | Target | Detail |\n| --- | --- | --- | --- |")
    for name in chosen:
        PARTS[name]()
    if disagreements:
        raise SystemExit(f"\nThe answers differ: {'; '.join(disagreements)}")
    print("\nAll answers agree.")


if __name__ == "__main__":
    main()
