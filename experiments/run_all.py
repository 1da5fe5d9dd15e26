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
    failed = []
    for name in NAMES:
        conduct = importlib.import_module(name).conduct
        status = main(conduct, [*passed_on, "--out", str(options.out / name)])
        if status != 0:
            failed.append(name)
    write_page(options.out)
    if failed:
        raise SystemExit(f"claims failed in: {', '.join(failed)}")
