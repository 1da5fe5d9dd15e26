"""Figures, pages and the dashboard. Nothing here computes a result."""

import os
import sys
from contextlib import suppress


def _import_matplotlib() -> None:
    """Import it even if `MPLBACKEND` names a backend that is not installed.

    Jupyter passes its own backend on to every program that it starts, and matplotlib refuses to
    load where that is missing. Our figures need no backend. One that is there is still used.
    """
    if "matplotlib" in sys.modules or not os.environ.get("MPLBACKEND"):
        return
    backend = os.environ.pop("MPLBACKEND")
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend


_import_matplotlib()
