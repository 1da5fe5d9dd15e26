"""One market, written in any layout with any clutter, is read rightly or not in silence."""

import csv
import io
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import openpyxl
import pandas as pd
from tiny_files import read

import market_sim as ms

TRIALS = 400
HEADINGS = {  # ours, near misses, and others
    "applicant": ["Applicant", "Applicant #", "Pupil", "Nr."],
    "group": ["GROUP", "Group (self-declared)", "Groups", "Bezirk"],
    "score": ["Score", "Score (of 100)", "Test score", "Punkte"],
    "authority": ["Authority", "Authority:", "School"],
    "capacity": ["Capacity", "Capacity*", "Plätze"],
    "rank": ["Rank", "Rank (1 = best)", "Wunsch"],
}
CHOICES = ["choice_{}", "Choice {} (optional)", "Choise {}", "Wunsch {}", "Option #{}"]


@dataclass
class Sheet:
    header: list
    rows: list
    settings: list = field(default_factory=list)
    untold: list = field(default_factory=list)  # what a warning could name to excuse a difference


def pick(rng, options):
    return options[rng.integers(len(options))]


def random_market(rng):
    places = pick(rng, [["Elm", "Oak", "Ash, Upper", "Fir"], ["1", "2", "3", "4"]])
    names = pick(rng, ["{}", "p{}", "kid{}@example.org"])
    people = {}
    for at, score in enumerate(rng.choice(np.arange(400, 990), rng.integers(4, 9), replace=False)):
        listed = rng.permutation(places)[: 4 if at == 0 else rng.integers(1, 5)]
        entries = [(str(name), rank, score / 10) for rank, name in enumerate(listed, start=1)]
        people[names.format(at + 1)] = pick(rng, ["north", "south"]), entries
    return people, {name: int(rng.integers(1, 5)) for name in places}


def headed(rng, ours, rows):
    """With other headings, of which the scenario names most."""
    sheet = Sheet([], rows)
    for name in ours:
        heading = pick(rng, HEADINGS[name]) if rng.random() < 0.5 else name
        sheet.header.append(heading)
        if rng.random() < 0.85:
            sheet.settings.append(f'columns.{name} = "{heading}"')
        else:
            sheet.untold.append(f"'{name}'")
    return sheet


def lists_sheet(rng, people, places, base):
    """The choices in a random layout, beside `base` if that is given."""
    layout = pick(rng, ["wide", "one cell", "ranks", "grid", "ratings"] + ["long"] * (base is None))
    point = ".0" * (base is None and rng.random() < 0.3)
    written = {name: name + point * name.isdigit() for name in people}
    if layout == "long":
        rows = [[written[a], c, rank] for a, (_, own) in people.items() for c, rank, _ in own]
        return headed(rng, ["applicant", "authority", "rank"], rows), []
    sheet = base or headed(rng, ["applicant"], [[name] for name in written.values()])
    lists = [{name: rank for name, rank, _ in own} for _, own in people.values()]
    settings = []
    if layout == "wide":
        style = pick(rng, CHOICES)
        more = [
            (style if rng.random() < 0.85 else pick(rng, CHOICES)).format(k) for k in range(1, 5)
        ]
        cells = [[*own, *[""] * (4 - len(own))] for own in lists]
        if rng.random() < 0.5:
            settings.append(f"columns.choices = {more}")
        else:
            sheet.untold += [f"'{heading}'" for heading in more]
    elif layout == "one cell":
        separator = pick(rng, [";", ", ", " > "])
        more, cells = ["Ranking"], [[separator.join(own)] for own in lists]
        settings.append('columns.choices = "Ranking"')
    else:
        order = [str(name) for name in rng.permutation(list(places))]
        more = [f"Your order [{name}]" if layout == "grid" else name for name in order]
        shown = {"ranks": int, "grid": "Choice {}".format, "ratings": lambda rank: 10 - rank}[
            layout
        ]
        cells = [[shown(own[name]) if name in own else "" for name in order] for own in lists]
        settings.append(f'layout = "{"ratings" if layout == "ratings" else "ranks"}"')
    sheet.header += more
    sheet.rows = [row + extra for row, extra in zip(sheet.rows, cells, strict=True)]
    return sheet, settings


def cluttered(rng, sheet, total=None):
    header, rows = list(sheet.header), [list(row) for row in sheet.rows]
    for heading, cell in ("Remark", "seen, and filed"), ("Timestamp", "2027-01-05 09:00"):
        if rng.random() < 0.25:
            at = rng.integers(1, len(header) + 1)
            header.insert(at, heading)
            for row in rows:
                row.insert(at, cell)
    for extra in [], header:
        if rng.random() < 0.2:
            rows.insert(rng.integers(1, len(rows) + 1), extra)
    if total and rng.random() < 0.4:
        label = pick(rng, ["Total", "Total seats", "Zusammen", "合計"])
        by_heading = dict(zip(sheet.header, [label, total], strict=True))
        rows.append([by_heading.get(heading, "") for heading in header])
    notes = pick(rng, [[], [], [[], ["Source: the council"]], [["* provisional"]]])
    return [*pick(rng, [[], [], [["Intake 2027"]], [["Intake"], []]]), header, *rows, *notes]


def stored(rng, sheet, total=None):
    kind = pick(rng, [",", ",", ";", "\t", "xlsx", "parquet"])
    if kind == "parquet":
        return pd.DataFrame(sheet.rows, columns=sheet.header).astype(str).to_parquet()
    rows = cluttered(rng, sheet, total)
    if kind == "xlsx":
        book, content = openpyxl.Workbook(), io.BytesIO()
        for row in rows:
            book.active.append([None if cell == "" else cell for cell in row])
        book.save(content)
        return content.getvalue()
    if kind == ";":
        rows = [[str(c).replace(".", ",") if isinstance(c, float) else c for c in r] for r in rows]
    text = io.StringIO()
    csv.writer(text, delimiter=kind).writerows(rows)
    return text.getvalue()


def trial(seed, folder):
    rng = np.random.default_rng(seed)
    market = people, places = random_market(rng)
    rows = [[name, group, own[0][2]] for name, (group, own) in people.items()]
    applicants = headed(rng, ["applicant", "group", "score"], rows)
    is_one_table = rng.random() < 0.4
    lists, layout = lists_sheet(rng, people, places, applicants if is_one_table else None)
    seats = headed(rng, ["authority", "capacity"], [list(pair) for pair in places.items()])
    own = (None, layout) if is_one_table else (stored(rng, lists), lists.settings + layout)
    tables = {
        "applicants": (stored(rng, applicants), applicants.settings),
        "applications": own,
        "authorities": (stored(rng, seats, sum(places.values())), seats.settings),
    }
    untold = applicants.untold + lists.untold + seats.untold
    try:
        found, said = read(folder, **{r: (data, ", ".join(s)) for r, (data, s) in tables.items()})
    except ms.InputError as error:
        return "refused" if untold else f"refused though told everything: {error}"
    if found == market:
        return "the same"
    return "warned" if explains(said, market, found, untold) else f"silently different: {said}"


def explains(said, market, found, untold):
    """Whether every kind of difference has a warning about the column that it came from."""

    def part(read_as, which):
        return {name: which(*facts) for name, facts in read_as[0].items()}

    if found[1] != market[1] or list(found[0]) != list(market[0]):
        return False
    choices = [name for name in untold if name.strip("'") not in HEADINGS]
    kinds = [
        (lambda group, _: group, ["'group'"]),
        (lambda _, own: [entry[:2] for entry in own], choices),
    ]
    scores = [{e[2] for _, own in each[0].values() for e in own} for each in (found, market)]
    return (scores[0] <= scores[1] or ("'score'" in untold and "'score'" in said)) and all(
        part(found, which) == part(market, which) or any(n in said and n in untold for n in names)
        for which, names in kinds
    )


def test_the_same_market_or_a_warning_that_names_the_difference_or_a_refusal(tmp_path):
    endings = {seed: trial(seed, tmp_path) for seed in range(TRIALS)}
    allowed = "the same", "warned", "refused"
    assert {seed: ending for seed, ending in endings.items() if ending not in allowed} == {}
    counts = Counter(endings.values())
    assert counts["the same"] > TRIALS / 2 and counts["warned"] and counts["refused"]
