"""Prints pip constraints that pin each dependency in pyproject.toml to its lowest version."""

import re
import sys
import tomllib
from pathlib import Path

USERS_EXTRAS = "dashboard", "planner", "cluster"

pyproject = Path(__file__).parents[1] / "pyproject.toml"
project = tomllib.loads(pyproject.read_text(encoding="utf-8"))["project"]
extras = [each for name in USERS_EXTRAS for each in project["optional-dependencies"][name]]
for requirement in [*project["dependencies"], *extras]:
    floor = re.match(r"([\w-]+)>=([\d.]+)", requirement)
    if floor is None:
        sys.exit(f"{requirement} declares no lowest version")
    print(f"{floor[1]}=={floor[2]}")
