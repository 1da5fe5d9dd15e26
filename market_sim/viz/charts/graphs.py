"""A matching as networkx graphs, and their pictures."""

from collections import Counter
from collections.abc import Iterable

import networkx as nx
import numpy as np
from matplotlib.axes import Axes

from market_sim.analysis.outcome import Outcome
from market_sim.viz import style
from market_sim.viz.colours import GREY, INK, group_colour
from market_sim.viz.style import finish, line_key, new_axes

_MOST_NODES = 14
_FIRST, _MOVED = "#332288", "#88ccee"


def flow_graph(outcome: Outcome) -> nx.DiGraph:
    """From each applicant's first acceptable choice to where they ended, weighted by applicants.

    A seat of the same rank counts as the first choice. Nodes are the authorities' names and one
    for no seat, which is ``graph.graph["unmatched"]``.
    """
    market, nowhere = outcome.market, _unused("no seat", outcome.market.authorities)
    graph = nx.DiGraph(unmatched=nowhere)
    for name, seats in zip(market.authorities, market.capacity.tolist(), strict=True):
        graph.add_node(name, capacity=seats)
    graph.add_node(nowhere, capacity=0)
    has_list, names = np.diff(market.start) > 0, list(graph)
    top, held = market.start[:-1][has_list], outcome.matching.held[has_list]
    first = market.authority[
        np.where((held >= 0) & (market.rank[held] == market.rank[top]), held, top)
    ]
    moves = Counter(zip(first.tolist(), outcome.matching.authority[has_list].tolist(), strict=True))
    graph.add_weighted_edges_from((names[a], names[b], n) for (a, b), n in sorted(moves.items()))
    return graph


def blocking_graph(outcome: Outcome) -> nx.Graph:
    """Groups and authorities, joined where they have blocking pairs.

    Nodes are "group: NAME" and "authority: NAME". An edge's `weight` counts pairs under the rules,
    and `objective` those under the objectives.
    """
    market, graph = outcome.market, nx.Graph()
    for kind, names in ("group", market.groups), ("authority", market.authorities):
        graph.add_nodes_from((f"{kind}: {name}", {"kind": kind, "label": name}) for name in names)
    ruled, wanted = (
        Counter(
            zip(market.application_group[p].tolist(), market.authority[p].tolist(), strict=True)
        )
        for p in (outcome.blocking, outcome.objective_blocking)
    )
    for m, c in sorted(ruled | wanted):
        ends = f"group: {market.groups[m]}", f"authority: {market.authorities[c]}"
        graph.add_edge(*ends, weight=ruled[m, c], objective=wanted[m, c])
    return graph


def plot_flow(outcome: Outcome, ax: Axes | None = None) -> Axes:
    """`flow_graph`, with all but the most popular authorities drawn as one."""
    graph = flow_graph(outcome)
    nowhere, names = graph.graph["unmatched"], outcome.market.authorities
    shown = _largest(names, dict(graph.out_degree(weight="weight"))) | {nowhere: nowhere}
    links: Counter[tuple[str, str, str]] = Counter()
    for a, b, count in graph.edges(data="weight"):
        links[shown[a], shown[b], GREY if b == nowhere else _FIRST if a == b else _MOVED] += count
    right = list(dict.fromkeys(shown.values()))
    ax = _two_columns(ax, right[:-1], right, links, ("first choice", "ended at"))
    keys = {
        "got it": line_key(_FIRST),
        "went elsewhere": line_key(_MOVED),
        "no seat": line_key(GREY),
    }
    return finish(
        ax, "From first choice to final seat", "widths and figures are applicants", "", keys
    )


def plot_blocking_graph(
    outcome: Outcome, ax: Axes | None = None, *, objective: bool = False
) -> Axes:
    """`blocking_graph`, under the rules or, if asked, the objectives."""
    graph, market = blocking_graph(outcome), outcome.market
    measure = "objective" if objective else "weight"
    pairs = {name: graph.degree(f"authority: {name}", measure) for name in market.authorities}
    shown = _largest([name for name in pairs if pairs[name]], pairs)
    links: Counter[tuple[str, str, str]] = Counter()
    for m, group in enumerate(market.groups):
        for other, edge in graph[f"group: {group}"].items():
            if edge[measure]:
                links[group, shown[graph.nodes[other]["label"]], group_colour(m)] += edge[measure]
    title = f"Blocking pairs under the {'objectives' if objective else 'rules'}"
    if not links:
        ax = new_axes(ax, 2.0)
        style.say(ax, "There are none.")
        return finish(ax, title, "", "")
    left, right = (
        list(dict.fromkeys(link[0] for link in links)),
        list(dict.fromkeys(shown.values())),
    )
    ax = _two_columns(ax, left, right, links, ("group", "authority"))
    return finish(ax, title, "widths and figures are pairs", "", [])


def _unused(name: str, taken: Iterable[str]) -> str:
    taken = set(taken)
    while name in taken:
        name = f"({name})"
    return name


def _largest(names: Iterable[str], size: dict[str, int]) -> dict[str, str]:
    """Each name's label, largest first: itself, or one shared by the smallest."""
    ranked = sorted(names, key=lambda name: -size[name])
    kept = len(ranked) if len(ranked) <= _MOST_NODES else _MOST_NODES - 1
    others = _unused(f"{len(ranked) - kept:,} others", ranked)
    return {name: name if at < kept else others for at, name in enumerate(ranked)}


def _two_columns(
    ax: Axes | None,
    left: list[str],
    right: list[str],
    links: Counter[tuple[str, str, str]],
    headings: tuple[str, str],
) -> Axes:
    """Ribbons between two columns of nodes, each as thick as its count."""
    ax = new_axes(
        ax, max(2.1 * style.height_for([*left, *right][-max(len(left), len(right)) :]) - 1.3, 3.8)
    )
    total, tops = max(sum(links.values()), 1), []
    gap = 0.9 / max(len(left), len(right), 8)
    for side, names in enumerate((left, right)):
        sizes = [sum(n for link, n in links.items() if link[side] == name) for name in names]
        heights = np.array(sizes) / total
        starts = heights.cumsum() - heights + gap * (np.arange(len(names)) - (len(names) - 1) / 2)
        tops.append(dict(zip(names, starts.tolist(), strict=True)))
        ax.bar(side, heights, 0.012, starts, color=INK, zorder=3)
        for name, size, middle in zip(names, sizes, starts + heights / 2, strict=True):
            label, edge = f"{style.wrapped(name, 22)} ({size:,})", (-0.02, 1.02)[side]
            ax.text(edge, middle, label, ha=("right", "left")[side], va="center", fontsize=9)
    x = np.linspace(0, 1, 24)
    for a, b, colour in sorted(links, key=lambda link: (left.index(link[0]), right.index(link[1]))):
        height = links[a, b, colour] / total
        y = tops[0][a] + (tops[1][b] - tops[0][a]) * x * x * (3 - 2 * x)
        ax.fill_between(x, y, y + height, color=colour, alpha=0.6, linewidth=0)
        tops[0][a] += height
        tops[1][b] += height
    ax.use_sticky_edges = False
    room = 0.12 + 0.022 * min(max(map(len, [*left, *right])) + 6, 30)
    ax.set(xlim=(-room, 1 + room), yticks=[])
    ax.set_xticks([0, 1], headings)
    ax.tick_params(length=0)
    ax.invert_yaxis()
    ax.spines[:].set_visible(False)
    return ax
