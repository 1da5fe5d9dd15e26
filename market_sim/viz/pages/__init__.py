"""What each result's report says and shows. Only aggregates go in, never applicants' rows.

Importing a module here registers its pages with `blocks`.
"""

from market_sim.viz.pages import audit, estimate, market, policy, story, years
from market_sim.viz.pages.parts import Listing, Picture, blocks

__all__ = [
    "Listing",
    "Picture",
    "audit",
    "blocks",
    "estimate",
    "market",
    "policy",
    "story",
    "years",
]
