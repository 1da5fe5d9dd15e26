"""The sizes beyond which input is refused at once instead of exhausting the machine."""

from market_sim.errors import InputError

APPLICANTS = 20_000_000
APPLICATIONS = 200_000_000
AUTHORITIES = 100_000
COLUMNS = 2 * AUTHORITIES  # of one table
GROUPS = 1_000
CAPACITY = 10**18  # of one authority
SCORE = 1e100  # either side of 0
ORDERS = 1_000_000
SEASONS = 100_000
YEARS = 10_000
SWEEP_CELLS = 1_000_000
TABLE_BYTES = 8 * 2**30
SCENARIO_BYTES = 64 * 2**20
COMPRESSION_RATIO = 200  # how many times its own size a file may unpack to
WORKBOOK_CELLS = 100_000_000
CLASS_COMPOSITIONS = 2_000_000  # ways to divide seats among groups, in an exact search
PLANNER_APPLICATIONS = 3_000_000
LOTTERIES = 100_000


def require_within(count: int, limit: int, what: str) -> None:
    """Raise `InputError` if there are more than `limit` of `what`, such as "applicants"."""
    if count > limit:
        raise InputError(f"{count:,} {what} is over the limit of {limit:,}")
