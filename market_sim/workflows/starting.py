"""A folder of small files to start from."""

import os
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from market_sim.arguments import checked
from market_sim.cohorts.synthetic import Synthetic
from market_sim.errors import InputError, listing, warn
from market_sim.io.proposing.guessing import Guessed, guess
from market_sim.io.proposing.survey import Found, survey
from market_sim.io.proposing.writing import SEATS_TO_FILL, scenario_text
from market_sim.io.results.folder import write_files
from market_sim.io.results.formats import csv_bytes
from market_sim.io.settings.sections import inline
from market_sim.io.tables.sources import ENCODING_ADVICE
from market_sim.markets.ties import Stream, generator
from market_sim.tuning.study import SyntheticCohorts

_Path = str | os.PathLike[str]
_GROUPS, _GAPS = {"rural": 0.4, "urban": 0.6}, {"rural": -7.0}


@checked
def init(
    folder: _Path, files: _Path | Iterable[_Path] | None = None, *, encoding: str | None = None
) -> list[Path]:
    """Write a commented scenario file to edit, for your own tables or for small synthetic ones.

    Args:
        folder: Where to write. It is made if it does not exist, and nothing in it is overwritten.
        files: Your own tables, which stay where they are. What each holds is guessed. A doubtful
            guess gives a warning, and its line in scenario.toml is marked CHECK. Without them,
            the scenario comes with synthetic tables, a study of one authority and a sweep.
        encoding: The encoding of your text files, such as "cp1250", if it is not UTF-8.

    Returns:
        The paths of the files that were written. If none of your tables gives the seats, one of
        them is an authorities.csv for you to fill in.

    Raises:
        InputError: If the folder already has one of the files, a table cannot be read, or none
            of the tables says who applies where.

    Examples:
        >>> print(*(path.name for path in ms.init("mine")))
        scenario.toml study.toml sweep.toml applicants.csv applications.csv authorities.csv
        cohorts.csv
    """
    folder = Path(folder)
    if files is None:
        return _write(folder, _starter())
    paths = [files] if isinstance(files, str | os.PathLike) else list(files)
    return _write(folder, _for_tables([*dict.fromkeys(map(Path, paths))], folder, encoding))


def _write(folder: Path, files: dict[str, bytes]) -> list[Path]:
    if taken := [name for name in files if os.path.lexists(folder / name)]:
        raise InputError(f"{folder} already has {listing(taken)}; choose a new folder")
    write_files(folder, files, inputs=())
    return [folder / name for name in files]


def _for_tables(paths: list[Path], folder: Path, encoding: str | None) -> dict[str, bytes]:
    """The scenario for the user's own tables, and a table of seats to fill in if they have none."""
    tables, unreadable_sheets = _surveyed(paths, encoding)
    guessed = guess(tables)
    for reason in unreadable_sheets:
        warn(f"{reason}; the scenario does not use it")
    _mention_doubts(guessed)
    files = {"scenario.toml": scenario_text(guessed, folder, encoding).encode(errors="replace")}
    if "authorities" not in guessed.tables:
        warn(f"no table gives the seats; fill them in, in {folder / SEATS_TO_FILL}")
        seats = pd.DataFrame({"authority": guessed.authorities, "capacity": ""})
        files[SEATS_TO_FILL] = csv_bytes(seats)
    return files


def _surveyed(paths: list[Path], encoding: str | None) -> tuple[list[Found], list[str]]:
    """The tables in the files, and for each sheet that holds none, the reason."""
    advice = "name its encoding, as in --encoding cp1250"  # there is no scenario to name it in yet
    try:
        surveyed = [each for path in paths for each in survey(path, encoding)]
    except InputError as error:
        problems = [each.replace(ENCODING_ADVICE, advice) for each in error.problems]
        raise InputError(*problems) from None
    tables = [each for each in surveyed if isinstance(each, Found)]
    for found in tables:
        if any(ENCODING_ADVICE in text for text in found.table.ledger.guesses):
            problem = f"{found.path} is not UTF-8, so it was read as cp1252"
            warn(f"{problem}; if names look wrong, {advice}")
    return tables, [each for each in surveyed if isinstance(each, str)]


def _mention_doubts(guessed: Guessed) -> None:
    for found in guessed.unused:
        warn(f"{found.table.place}: the scenario does not use it, since its part is not clear")
    for role, proposal in guessed.tables.items():
        values = {"file": proposal.found.path.name} | proposal.settings | proposal.columns
        for setting, doubt in proposal.doubts.items():
            warn(
                f"check {setting} = {inline(values.get(setting, ''))} under tables.{role}: {doubt}"
            )


def _starter() -> dict[str, bytes]:
    """The files of the synthetic starter: its settings as they ship, and its tables as drawn."""
    settings = sorted(Path(__file__).with_name("starter").glob("*.toml"))
    files = {path.name: path.read_bytes() for path in settings}
    tables = _market_tables() | {"cohorts": _cohorts_table()}
    return files | {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}


def _market_tables() -> dict[str, pd.DataFrame]:
    market = Synthetic(
        applicants=120,
        authorities=["North", "South", "West"],
        groups=_GROUPS,
        score_gaps=_GAPS,
        score_decimals=1,
        seats_per_applicant=0.5,
    ).market()
    return {
        "applicants": pd.DataFrame(
            {
                "applicant": market.applicants,
                "group": [market.groups[m] for m in market.group],
                "score": market.score[market.start[:-1]],
            }
        ),
        "applications": pd.DataFrame(
            {
                "applicant": market.applicants[market.applicant],
                "authority": [market.authorities[c] for c in market.authority],
                "rank": market.rank,
            }
        ),
        "authorities": pd.DataFrame({"authority": market.authorities, "capacity": market.capacity}),
    }


def _cohorts_table() -> pd.DataFrame:
    draw = SyntheticCohorts(applicants=300, groups=_GROUPS, score_gaps=_GAPS)
    cohorts = []
    for number, rng in enumerate(generator(0, Stream.STATES).spawn(5), start=1):
        pool = draw(rng)
        groups = [pool.group_names[m] for m in pool.groups]
        cohorts.append(
            pd.DataFrame({"cohort": number, "group": groups, "score": pool.scores.round(1)})
        )
    return pd.concat(cohorts)
