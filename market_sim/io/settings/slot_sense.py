"""Slots that can be used, but that probably do not say what was meant."""

from collections.abc import Iterator
from pathlib import Path

from market_sim.errors import listing, warn
from market_sim.io.settings.schema import QuotaSlot, ScenarioFile
from market_sim.io.settings.sections import rule_keys
from market_sim.io.tables.options import Tables
from market_sim.io.tables.table import key
from market_sim.markets.market import Market
from market_sim.rules.quota import slot_place
from market_sim.rules.slot import SCORE, Key


def check_slots(path: Path, file: ScenarioFile, market: Market) -> None:
    """Warn of each doubt about a slot in any of the file's rules."""
    tables = file.tables or Tables()
    for place, rule in rule_keys(file).items():
        for at, slot in enumerate(getattr(rule, "slots", ())):
            for doubt in _doubts(slot, tables, market):
                warn(f"{path}: {place}: {slot_place(slot.name, at)}: {doubt}")


def _doubts(slot: QuotaSlot, tables: Tables, market: Market) -> Iterator[str]:
    for column, wanted in (slot.where or {}).items():
        if missed := market.columns.values_of(column).missed_spellings(tuple(wanted)):
            yield (
                f"it leaves out {listing(missed)} in '{column}', which holds more than yes and no; "
                "to match every spelling, write true or false without quotes"
            )
    scores, sign = market.score, -1 if tables.lower_is_better else 1
    if slot.min_score is not None and len(scores) and scores.max() < sign * slot.min_score:
        yield f"no score reaches its min_score of {slot.min_score:g}, so it takes nobody"
    if not tables.lower_is_better:
        return
    specs = tables.applicants, tables.applications
    headings = {key(spec.columns.score) for spec in specs if spec and spec.columns.score}
    for entry in slot.order or ():
        step = Key.written(entry)
        is_as_in_the_file = step.column != SCORE and key(step.column) in headings
        if step == Key(SCORE, -1) or (is_as_in_the_file and step.sign == 1):
            yield f'"{entry}" puts the worst score first; "score" always puts the best first'
