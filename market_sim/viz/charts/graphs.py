"""A matching as networkx graphs, and their pictures."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from market_sim.analysis.outcome import Outcome
from market_sim.arguments import checked
from market_sim.arrays import Ints
from market_sim.errors import counted
from market_sim.viz import style
from market_sim.viz.charts.marks import authority_named, in_place_of_data
from market_sim.viz.charts.seats import FIRST_CHOICE, LOWER_CHOICE, NO_SEAT
from market_sim.viz.colours import INK, group_fill
from market_sim.viz.style import finish, new_axes

MOST_NODES = 14
_FATES = {"got it": FIRST_CHOICE, "went elsewhere": LOWER_CHOICE, "no seat": NO_SEAT}
_OPACITY = 0.7
_ALL_RIBBONS, _BETWEEN_NODES = 150, 9  # heights in points

#: How many go from a node on the left to one on the right, in the fill at an index.
Links = Counter[tuple[str, str, int]]


class _Node(NamedTuple):
    name: str
    label: str
    height: float  # of its bar
    room: float  # for its bar and its label


@checked
def flow_graph(outcome: Outcome) -> nx.DiGraph:
    """Make a graph of where applicants wanted to go, and where they ended.

    An edge runs from an applicant's first acceptable choice to the authority that placed them. A
    seat of the same rank counts as the first choice. Those who can go nowhere are left out.

    Args:
        outcome: What `match` or `run` returns.

    Returns:
        A networkx `DiGraph`. Its nodes are the authorities' names, each with its `capacity`, and
        one for no seat, whose name is `graph.graph["unmatched"]`. An edge's `weight` counts
        applicants.

    Examples:
        >>> market = ms.market_from_dicts(
        ...     preferences={"a": ["North", "South"], "b": ["North", "South"], "c": ["North"]},
        ...     capacities={"North": 1, "South": 1},
        ...     scores={"a": 90, "b": 80, "c": 70},
        ... )
        >>> list(ms.plots.flow_graph(ms.match(ms.Scenario(market))).edges(data="weight"))
        [('North', 'no seat', 1), ('North', 'North', 1), ('North', 'South', 1)]
    """
    market, nowhere = outcome.market, _unused("no seat", outcome.market.authorities)
    graph = nx.DiGraph(unmatched=nowhere)
    for name, seats in zip(market.authorities, market.capacity.tolist(), strict=True):
        graph.add_node(name, capacity=seats)
    graph.add_node(nowhere, capacity=0)
    has_list = np.diff(market.start) > 0
    top, held = market.start[:-1][has_list], outcome.matching.held[has_list]
    is_as_good_as_top = (held >= 0) & (market.rank[held] == market.rank[top])
    wanted = market.authority[np.where(is_as_good_as_top, held, top)]
    ended = outcome.matching.authority[has_list]  # −1 for no seat, which is the last node
    moves, names = Counter(zip(wanted.tolist(), ended.tolist(), strict=True)), list(graph)
    graph.add_weighted_edges_from((names[a], names[b], n) for (a, b), n in sorted(moves.items()))
    return graph


@checked
def blocking_graph(outcome: Outcome) -> nx.Graph:
    """Make a graph that joins groups and authorities where they have blocking pairs.

    A blocking pair is an applicant who would rather be at an authority that would rather have
    them. The graph holds counts, and names no applicant.

    Args:
        outcome: What `match` or `run` returns.

    Returns:
        A networkx `Graph`. Its nodes are "group: NAME" and "authority: NAME", each with its `kind`
        and its name as `label`. An edge's `weight` counts the pairs in which the authority's rule
        would take the applicant, and its `objective` those in which its objective would.

    Examples:
        South admits first. The best applicant takes its offer, though North would have taken them.

        >>> market = ms.market_from_dicts(
        ...     preferences={"a": ["North", "South"], "b": ["North", "South"], "c": ["North"]},
        ...     capacities={"North": 1, "South": 1},
        ...     scores={"a": 90, "b": 80, "c": 70},
        ...     groups={"a": "rural", "b": "urban", "c": "urban"},
        ... )
        >>> game = ms.run(ms.Scenario(market), order=["South", "North"], applicants="myopic")
        >>> list(ms.plots.blocking_graph(game).edges(data="weight"))
        [('group: rural', 'authority: North', 1)]
    """
    market, graph = outcome.market, nx.Graph()
    for kind, names in ("group", market.groups), ("authority", market.authorities):
        graph.add_nodes_from((f"{kind}: {name}", {"kind": kind, "label": name}) for name in names)

    def by_group_and_authority(applications: Ints) -> Counter[tuple[int, int]]:
        groups, authorities = market.application_group[applications], market.authority[applications]
        return Counter(zip(groups.tolist(), authorities.tolist(), strict=True))

    ruled = by_group_and_authority(outcome.blocking)
    wanted = by_group_and_authority(outcome.objective_blocking)
    for m, c in sorted(ruled | wanted):
        ends = f"group: {market.groups[m]}", f"authority: {market.authorities[c]}"
        graph.add_edge(*ends, weight=ruled[m, c], objective=wanted[m, c])
    return graph


@checked
def plot_flow(outcome: Outcome, ax: Axes | None = None) -> Axes:
    """Plot the flow of applicants from their first choice, on the left, to where they ended.

    A ribbon is as wide as the number who went that way. Its colour says whether they got their
    first choice, went elsewhere or got no seat. Of more than 14 authorities, the least popular
    are drawn as one. `flow_graph` has the numbers.

    Args:
        outcome: What `match` or `run` returns.
        ax: The matplotlib `Axes` to draw on; by default those of a new figure.

    Returns:
        The `Axes`.

    Examples:
        >>> recipe = ms.Synthetic(applicants=100, authorities=3, score_gaps={"A": -8})
        >>> town = recipe.scenario(ms.Target({"A": 0.5}, weight=50))
        >>> ax = ms.plots.plot_flow(ms.match(town))
        >>> print(ax.get_title("left"))
        The most first choices go to School 3: 49 for 20 seats
    """
    graph = flow_graph(outcome)
    nowhere, names = graph.graph["unmatched"], outcome.market.authorities
    if not any(b not in (a, nowhere) for a, b in graph.edges):
        words = "Nobody was placed at an authority other than their first choice."
        return in_place_of_data(ax, "From first choice to final seat", words)
    wanted = dict(graph.out_degree(weight="weight"))
    shown = _largest(names, wanted) | {nowhere: nowhere}
    links: Links = Counter()
    for a, b, count in graph.edges(data="weight"):
        links[shown[a], shown[b], list(_FATES).index(_fate(a, b, nowhere))] += count
    fills: list[dict[str, Any]] = [{"facecolor": each, "linewidth": 0} for each in _FATES.values()]
    ax = _two_columns(ax, links, fills, list(shown.values()), list(shown.values()))
    ax.set_xticks([0, 1], ["first choice", "ended at"])
    drawn = {fate for _, _, fate in links}
    keys = [(n, Patch(alpha=_OPACITY, **fills[k])) for k, n in enumerate(_FATES) if k in drawn]
    top = max(names, key=wanted.__getitem__)
    title = (
        f"The most first choices go to {authority_named(top)}: {wanted[top]:,} for "
        f"{counted(graph.nodes[top]['capacity'], 'seat')}"
    )
    return finish(ax, title, "widths and figures are applicants", "", keys)


@checked
def plot_blocking_graph(
    outcome: Outcome, ax: Axes | None = None, *, objective: bool = False
) -> Axes:
    """Plot which groups have a claim to a better seat, and at which authorities.

    Groups are on the left and authorities on the right. A ribbon is as wide as the number of
    blocking pairs between them: applicants who would rather be at that authority, and whom it
    would rather have. A stable matching has none. `blocking_graph` has the numbers.

    Args:
        outcome: What `match` or `run` returns.
        ax: The matplotlib `Axes` to draw on; by default those of a new figure.
        objective: Whether to judge by what each authority wants, and not by its rule.

    Returns:
        The `Axes`.

    Examples:
        >>> recipe = ms.Synthetic(applicants=100, authorities=3, score_gaps={"A": -8})
        >>> town = recipe.scenario(ms.Target({"A": 0.5}, weight=50))
        >>> ax = ms.plots.plot_blocking_graph(ms.run(town, applicants="myopic"))
        >>> print(ax.get_title("left"))
        Of 38 blocking pairs under the rules, 27 involve School 3
    """
    graph, market = blocking_graph(outcome), outcome.market
    measure, under = ("objective", "objectives") if objective else ("weight", "rules")
    pairs = {name: graph.degree(f"authority: {name}", measure) for name in market.authorities}
    shown = _largest([name for name in pairs if pairs[name]], pairs)
    links: Links = Counter()
    for m, group in enumerate(market.groups):
        for other, edge in graph[f"group: {group}"].items():
            if edge[measure]:
                links[group, shown[graph.nodes[other]["label"]], m] += edge[measure]
    heading = f"Blocking pairs under the {under}"
    if not links:
        return in_place_of_data(ax, heading, f"There is no blocking pair under the {under}.")
    if len(links) == 1:
        ((group, authority, _),) = links
        words = (
            f"Every blocking pair under the {under} is between {authority_named(authority)} and "
            f"an applicant of group {group}."
        )
        return in_place_of_data(ax, heading, words)
    fills = [group_fill(m) for m in range(len(market.groups))]
    ax = _two_columns(ax, links, fills, market.groups, list(shown.values()))
    ax.set_xticks([0, 1], ["group", "authority"])
    top, total = next(iter(shown)), links.total()
    some = "all" if pairs[top] == total else f"{pairs[top]:,}"
    title = f"Of {total:,} blocking pairs under the {under}, {some} involve {authority_named(top)}"
    if pairs[top] == 1:
        title = f"Of {total:,} blocking pairs under the {under}, no two involve one authority"
    return finish(ax, title, "widths and figures are pairs", "", [])


def _fate(first_choice: str, ended_at: str, nowhere: str) -> str:
    """A key of `_FATES`."""
    if ended_at == nowhere:
        return "no seat"
    return "got it" if ended_at == first_choice else "went elsewhere"


def _unused(name: str, taken: Iterable[str]) -> str:
    """The name, in as many brackets as set it apart from those that are `taken`."""
    taken = set(taken)
    while name in taken:
        name = f"({name})"
    return name


def _largest(names: Iterable[str], size: dict[str, int]) -> dict[str, str]:
    """Each name's label, largest first: itself, or one shared by the smallest."""
    ranked = sorted(names, key=lambda name: -size[name])
    kept = len(ranked) if len(ranked) <= MOST_NODES else MOST_NODES - 1
    others = _unused(f"{len(ranked) - kept:,} others", ranked)
    return {name: name if at < kept else others for at, name in enumerate(ranked)}


def _two_columns(
    ax: Axes | None,
    links: Links,
    fills: Sequence[dict[str, Any]],
    left: Sequence[str],
    right: Sequence[str],
) -> Axes:
    """Ribbons between two columns of nodes, each as thick as its count. Heights are in points."""
    thickness = _ALL_RIBBONS / links.total()
    columns = [_column(links, side, names, thickness) for side, names in enumerate((left, right))]
    tallest = max(sum(node.room for node in column) for column in columns)
    ax = new_axes(ax, 1.1 + tallest / 72)
    tops = [_draw_nodes(ax, side, column) for side, column in enumerate(columns)]
    x = np.linspace(0, 1, 24)
    bend = x * x * (3 - 2 * x)  # from 0 to 1, and level at both ends
    for a, b, fill in sorted(links, key=lambda link: (left.index(link[0]), right.index(link[1]))):
        height = links[a, b, fill] * thickness
        top = tops[0][a] + (tops[1][b] - tops[0][a]) * bend
        ax.fill_between(x, top, top + height, alpha=_OPACITY, **fills[fill])
        tops[0][a] += height
        tops[1][b] += height
    ax.set(xlim=(-0.01, 1.01), ylim=(tallest / 2, -tallest / 2), yticks=[])
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    return ax


def _draw_nodes(ax: Axes, side: int, column: list[_Node]) -> dict[str, float]:
    """Draw the left (`side` 0) or right (1) column. Returns the top of each node's bar."""
    tops, y = {}, -sum(node.room for node in column) / 2
    edge, align = (1.02, "left") if side else (-0.02, "right")
    for name, label, height, room in column:
        tops[name] = y + (room - height) / 2
        ax.bar(side, height, 0.012, tops[name], color=INK, zorder=3)
        ax.text(edge, y + room / 2, label, ha=align, va="center", fontsize=style.SMALL_SIZE)
        y += room
    return tops


def _column(links: Links, side: int, names: Sequence[str], thickness: float) -> list[_Node]:
    """The nodes that have a link on this side."""
    nodes = []
    for name in dict.fromkeys(names):
        if size := sum(count for link, count in links.items() if link[side] == name):
            label, height = style.wrapped(f"{name} ({size:,})", 24), size * thickness
            room = max(height, style.text_size(label, style.SMALL_SIZE)[1]) + _BETWEEN_NODES
            nodes.append(_Node(name, label, height, room))
    return nodes
