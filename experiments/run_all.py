"""Run every experiment, and write the page of their findings."""

import argparse
import importlib
from pathlib import Path

from harness import OUTPUTS, main
from parts.page import PARTS, write_page

NAMES = [name for names in PARTS.values() for name in names]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to each one.")
    parser.add_argument("--out", type=Path, default=OUTPUTS, metavar="DIR")
    options, passed_on = parser.parse_known_args()
    failed = [
        name
        for name in NAMES
        if main(
            importlib.import_module(name).conduct, [*passed_on, "--out", str(options.out / name)]
        )
    ]
    write_page(options.out)
    raise SystemExit(f"claims failed in: {', '.join(failed)}" if failed else 0)
