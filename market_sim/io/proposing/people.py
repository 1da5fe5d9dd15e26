"""Which columns hold applicants' names, groups, scores and choices."""

import re
from collections import Counter

from market_sim.io.markets.layouts.series import numbered_exactly
from market_sim.io.markets.names import repeats, same_names
from market_sim.io.proposing import shapes
from market_sim.io.proposing.proposal import Proposal
from market_sim.io.proposing.shapes import Shape
from market_sim.io.proposing.survey import Found
from market_sim.io.tables.column import Column

_MOST_GROUPS = 12  # in a column whose heading does not suggest groups


def guess_people_and_lists(
    people: Shape | None, lists: Shape, has_matrix: bool
) -> dict[str, Proposal]:
    """The proposals for the applicants and for their choices, by role.

    `people` is None if the table of `lists` is the only one about applicants. `has_matrix` says
    that a further table holds the scores.
    """
    applications = Proposal(lists.found)
    applications.used.update(lists.columns)
    if people is not None:
        applicants = Proposal(people.found)
        shared = shapes.overlap(people.found, lists.found, but=lists.columns)
        applicants.name("applicant", shared.in_people)
        applications.name("applicant", shared.in_other)
    else:
        applicants = Proposal(lists.found, used=applications.used)
        _identify(applicants, is_long=lists.layout == "long")
        if lists.layout == "long":
            applications.columns["applicant"] = applicants.columns["applicant"]
    _describe_lists(applications, lists)
    has_own_scores = lists.layout == "wide" and _name_scores_by_choice(applications, lists)
    has_scores = has_matrix or has_own_scores
    if not has_own_scores and (people is not None or lists.layout == "long"):
        has_scores |= _name_score(applications, by_elimination=False)
    _name_group(applicants)
    if not has_matrix and not (has_scores and people is None):
        has_scores |= _name_score(applicants, by_elimination=not has_scores)
    if not has_scores:
        applicants.columns["score"] = ""
        applicants.doubts["score"] = "no column looks like scores, so a lottery ranks applicants"
    for proposal in applications, applicants:
        if flags := proposal.found.suggested("acceptable", proposal.free):
            proposal.name("acceptable", flags[0])
    _mind_repeats(applicants, is_long=people is None and lists.layout == "long")
    if people is not None and lists.layout != "long":
        _mind_repeats(applications, is_long=False)
    return {"applicants": applicants, "applications": applications}


def guess_scores(shape: Shape, people: Found) -> Proposal:
    """The proposal for a matrix of scores."""
    proposal = Proposal(shape.found, used=set(shape.columns))
    proposal.name("applicant", shapes.overlap(people, shape.found, but=shape.columns).in_other)
    proposal.doubts["file"] = "this matrix is taken for the scores that authorities give applicants"
    marks = [mark for mark in shape.marks if mark != 0]
    proposal.set_unlisted(marks, "this is taken to mean that the authority will not take them")
    return proposal


def group_names(people: Proposal) -> list[str]:
    """The groups in the column that is proposed for them, the rarest first."""
    if not (heading := people.columns.get("group")):
        return []
    codes, names = people.found.table.columns[people.found.table.header.index(heading)].distinct()
    return [names[code] for code, _ in Counter(codes[codes >= 0].tolist()).most_common()[::-1]]


def _identify(people: Proposal, *, is_long: bool) -> None:
    """Propose the column of names, in a table that no other can be compared with."""
    found = people.found
    filled = [
        at
        for at in found.columns
        if at not in people.used and found.table.columns[at].blank().mean() < 0.5
    ]
    least = 1 if is_long else 0.6 * len(found.table)
    hinted = found.suggested("applicant", [at for at in filled if len(found.texts(at)) > 1])
    varied = [at for at in filled if len(found.texts(at)) >= least or at in hinted[:1]]
    own = [at for at in varied if not found.is_from_form(at)]
    likely = found.suggested("applicant", own) or found.suggested("applicant", varied)
    scores = found.suggested("score", own)
    scores += found.suggested("rank", own)
    likely = likely or [
        at for at in own if at not in scores and (at == 0 or not found.is_numeric(at))
    ]
    if likely and found.table.header[likely[0]]:
        people.name("applicant", likely[0])
    else:
        people.columns["applicant"] = ""
        people.doubts["applicant"] = "no column looks like names, so the rows are numbered"


def _describe_lists(lists: Proposal, shape: Shape) -> None:
    """Propose the layout of the choices, and the columns that it needs."""
    found = shape.found
    lists.settings["layout"] = shape.layout
    if shape.layout == "wide":
        lists.name("choices", *shape.columns, as_list=True)
        lists.remarks["choices"] = "best first"
        places = [shapes.place_of(found.table.header[at]) for at in shape.columns]
        if len(places) > 1 and (places != [*range(1, len(places) + 1)] or found.table.is_headless):
            lists.doubts["choices"] = "these hold authorities' names, and are taken as best first"
    elif shape.layout == "long":
        lists.name("authority", *shape.columns)
        ratings, ranks = (found.suggested(ours, lists.free) for ours in ("rating", "rank"))
        whole = [
            at for at in lists.free if shapes.is_whole(found, at) and found.numbers(at).min() == 1
        ]
        if ratings and not ranks:
            lists.name("rating", ratings[0])
        elif ranks or whole:
            lists.name("rank", (ranks or whole)[0])
            lists.remarks["rank"] = "1 is the first choice"
    elif shape.layout == "ranks":
        lists.doubts["layout"] = 'the cells look like ranks, 1 being best; if not, set "ratings"'
    else:
        lists.doubts["layout"] = (
            'the cells look like ratings, higher being better; if not, set "ranks"'
        )
    if shape.question:
        ours = "rank" if shape.layout == "ranks" else "rating"
        lists.columns[ours], lists.doubts[ours] = shape.question, "the form has several grids"
    lists.set_unlisted(shape.marks, 'this is taken to mean "not on my list"')


def _name_scores_by_choice(lists: Proposal, shape: Shape) -> bool:
    """Propose score_1, score_2, … if they match the choices and are no parts of another score.

    Returns whether it did.
    """
    found, scores = shape.found, [*numbered_exactly(shape.found.table, "score").values()]
    others = found.suggested("score", [at for at in lists.free if at not in scores])
    if len(scores) != len(shape.columns) or others:
        return False
    lists.name("scores", *scores, as_list=True)
    lists.remarks["scores"] = "the score at each choice"
    return True


def _name_score(proposal: Proposal, *, by_elimination: bool) -> bool:
    """Propose a column of scores, and say whether there was one.

    `by_elimination` lets any column of numbers serve if no heading suggests scores.
    """
    found = proposal.found
    free = [at for at in proposal.free if not found.is_from_form(at)]
    numeric = [at for at in free if found.is_numeric(at)]
    hinted = found.suggested(
        "score", [at for at in free if len(found.numbers(at)) or at in numeric]
    )
    totals = [at for at in hinted if re.search("total|overall|final", found.table.header[at], re.I)]
    numeric.sort(key=lambda at: -len(set(found.samples[at])))
    likely = totals or hinted or (numeric if by_elimination else [])
    if likely:
        proposal.name("score", likely[0])
        proposal.remarks["score"] = "higher is better"
        if len(hinted) != 1 and found.table.header[likely[0]].casefold() != "score":
            proposal.doubts["score"] = "it holds numbers, and higher is taken as better"
    return bool(likely)


def _name_group(people: Proposal) -> None:
    """Propose a column of groups: one whose heading suggests it, or that has few values."""
    found = people.found
    free = [at for at in people.free if not found.is_from_form(at)]
    filled = [at for at in free if found.table.columns[at].blank().mean() < 0.5]
    few = [at for at in filled if len(found.texts(at)) <= min(_MOST_GROUPS, 0.7 * len(found.table))]
    few = [at for at in few if not found.is_numeric(at) and not found.suggested("acceptable", [at])]
    hinted = found.suggested("group", [at for at in filled if len(found.texts(at)) <= 1000])
    if not (likely := hinted or few):
        people.columns["group"] = []
        people.doubts["group"] = "no column looks like groups, so everyone is in one"
        return
    people.name("group", likely[0])
    people.remarks["group"] = "a list of columns makes a group of each combination"
    is_only_one = hinted and len({*hinted, *few}) == 1
    if not is_only_one and found.table.header[likely[0]].casefold() != "group":
        people.doubts["group"] = "it has few distinct values"


def _has_repeats(cells: Column) -> bool:
    return bool(repeats(same_names(cells, exact=False)).any())


def _mind_repeats(proposal: Proposal, *, is_long: bool) -> None:
    """Propose which row to keep of an applicant who has several."""
    table, heading = proposal.found.table, proposal.columns.get("applicant")
    if is_long:
        proposal.settings["repeated"] = "first"
        proposal.remarks["repeated"] = "the file has a row for each application"
    elif heading and _has_repeats(table.columns[table.header.index(heading)]):
        proposal.settings["repeated"] = "last"
        proposal.doubts["repeated"] = "someone appears twice, and their last row is kept"
