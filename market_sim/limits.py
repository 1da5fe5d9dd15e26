"""The sizes beyond which input is refused at once instead of exhausting the machine."""

from market_sim.errors import InputError

APPLICANTS = 20_000_000
APPLICATIONS = 200_000_000
AUTHORITIES = 100_000
COLUMNS = 2 * AUTHORITIES
GROUPS = 1_000
CAPACITY = 10**18
SCORE = 1e100
ORDERS = 1_000_000
SEASONS = 100_000
YEARS = 10_000
SWEEP_CELLS = 1_000_000
TABLE_BYTES = 8 * 2**30
SCENARIO_BYTES = 64 * 2**20
COMPRESSION_RATIO = 200
WORKBOOK_CELLS = 100_000_000
CLASS_COMPOSITIONS = 2_000_000
PLANNER_APPLICATIONS = 3_000_000
LOTTERIES = 100_000


def require_within(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} is over the limit of {limit:,}")
