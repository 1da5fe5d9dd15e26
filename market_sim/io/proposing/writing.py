"""A guessed scenario as a commented file."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from market_sim.io.proposing.guessing import Guessed
from market_sim.io.proposing.proposal import Proposal
from market_sim.io.settings.schema import FORMAT
from market_sim.io.settings.sections import inline

SEATS_TO_FILL = "authorities.csv"
_OPENING = f"""\
# Guessed from your files. Look over the lines marked CHECK, and then:
#   market-sim inspect scenario.toml    see how each table is read
#   market-sim match scenario.toml      clear the market
#   market-sim compare scenario.toml    see what other rules would do
format = {FORMAT}
seed = 0
ties = "lottery-by-id"    # or "column", for lottery numbers of your own

[tables]
# lower_is_better = true    # if the scores are ranks or times
"""
_CLOSING = """\
# As it stands, every authority admits by score alone. To say what they want instead:
# [objective]
# kind = "target"
# target = {target}
# weight = 30    # how much score the target is worth; compare --frontier shows what each buys

# The rule that they use: "merit", "priority", "quota", or "apm", the best for the objective.
# [rule]
# kind = "merit"

# Other rules for compare to try:
# [alternatives.bonus]
# kind = "priority"
# bonus = {bonus}
"""
_SHOWN_COLUMNS = 12


def scenario_text(guessed: Guessed, folder: Path, encoding: str | None) -> str:
    """The text of the scenario file, which names the tables relative to its own `folder`."""
    tables = guessed.tables
    people, lists = tables["applicants"], tables["applications"]
    is_one_table = people.found is lists.found and lists.settings["layout"] != "long"
    sections = []
    for role, proposal in tables.items():
        has_file = not (proposal is lists and is_one_table)
        sections.append("\n".join(_section(role, proposal, folder, has_file=has_file)))
    if "authorities" not in tables:
        sections.append(
            f"[tables.authorities]\nfile = {inline(SEATS_TO_FILL)}    # CHECK: fill in the seats"
        )
    group = next(iter(guessed.groups), "all")
    closing = _CLOSING.format(target=inline({group: "40%"}), bonus=inline({group: 5}))
    opening = f"{_OPENING}encoding = {inline(encoding)}" if encoding else _OPENING
    return "\n\n".join([opening.rstrip(), *sections, closing])


def _section(role: str, proposal: Proposal, folder: Path, *, has_file: bool) -> Iterator[str]:
    found = proposal.found
    settings = {}
    if has_file:
        settings["file"] = _relative(found.path, folder)
        if found.sheet:
            settings["sheet"] = found.sheet
    yield f"[tables.{role}]" if has_file else f"[tables.{role}]    # in the applicants' table"
    for name, value in (settings | proposal.settings).items():
        yield _line(name, value, proposal, name)
    for ours, theirs in proposal.columns.items():
        yield _line(f"columns.{ours}", theirs, proposal, ours)
    if has_file and (free := [found.table.header[at] for at in proposal.free]):
        more = f" and {len(free) - _SHOWN_COLUMNS} more" if len(free) > _SHOWN_COLUMNS else ""
        yield f"# Not used: {', '.join(map(inline, free[:_SHOWN_COLUMNS]))}{more}"


def _line(name: str, value: Any, proposal: Proposal, topic: str) -> str:
    """One setting, followed by the proposal's doubt or remark about `topic` if it has one."""
    doubt = proposal.doubts.get(topic)
    comment = f"CHECK: {doubt}" if doubt else proposal.remarks.get(topic)
    return f"{name} = {inline(value)}" + (f"    # {comment}" if comment else "")


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on Windows, another drive
        return path.resolve().as_posix()
