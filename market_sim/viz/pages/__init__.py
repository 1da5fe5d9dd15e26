"""What each result's report says and shows. Only aggregates go in, never applicants' rows.

Importing a module here registers its pages with `blocks`.
"""

from market_sim.viz.pages import (
    audit,
    comparison,
    estimate,
    market,
    orders,
    policy,
    story,
    sweep,
    years,
)
from market_sim.viz.pages.parts import Block, Listing, Picture, blocks

__all__ = [
    "Block",
    "Listing",
    "Picture",
    "audit",
    "blocks",
    "comparison",
    "estimate",
    "market",
    "orders",
    "policy",
    "story",
    "sweep",
    "years",
]
