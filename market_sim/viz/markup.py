"""Filling the pages' templates, and letting only their own script and styles apply."""

import base64
import hashlib
from importlib.resources import files
from typing import Any

import jinja2


def source(name: str) -> str:
    """The text of a file in `templates`."""
    return (files("market_sim.viz") / "templates" / name).read_text(encoding="utf-8")


def filled(template: str, /, **values: Any) -> str:
    """The page, with every value escaped unless the template marks it as safe."""
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(source),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template).render(**values)


def digest(text: str) -> str:
    """The hash by which a page's Content-Security-Policy allows this script or style alone."""
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
