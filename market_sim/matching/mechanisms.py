"""The ways of clearing a market centrally, by name."""

from typing import Literal

Mechanism = Literal[
    "applicants-propose",
    "authorities-propose",
    "apm-q",
    "immediate-acceptance",
    "top-trading-cycles",
    "efficiency-adjusted",
]

#: What a reader must know about the results of a mechanism under which honesty can cost a seat.
CAVEATS = {
    "immediate-acceptance": (
        "Lists are taken as sincere, which immediate acceptance punishes: real applicants would "
        "put safer choices first."
    ),
    "efficiency-adjusted": (
        "The efficiency adjustment takes lists as sincere, and everyone as agreeing to give up a "
        "priority that gains them nothing."
    ),
}
