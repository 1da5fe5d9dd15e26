"""Builds the manual as a site that works offline: python docs/builder/build.py [OUT]

The pages are plain Markdown, so that they also read well on a code host. What only the site needs,
such as its navigation, the API reference and the notebooks' outputs, is added to a temporary copy
of them, which Sphinx turns into HTML. Any warning or broken link fails the build, and leaves the
previous site as it was.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import api_pages
import notebooks
import pages
import site_check
from sphinx.cmd.build import build_main

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]

#: The pages, and whatever they may link to.
FOLDERS = "docs", "examples", "outputs", "benchmarks", "experiments", "market_sim"
FILES = "CITATION.cff", "pyproject.toml"

FRONT_DOOR = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>market_sim</title>
<meta http-equiv="refresh" content="0; url=docs/index.html">
<a href="docs/index.html">The manual of market_sim</a></html>
"""


def copy_sources(source: Path) -> None:
    litter = shutil.ignore_patterns("__pycache__", ".*")
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=litter)
    for file in FILES:
        shutil.copy(ROOT / file, source)


def render(source: Path, html: Path) -> bool:
    """Run Sphinx, and return whether it had nothing to warn of."""
    options = ["--fail-on-warning", "--quiet", "--conf-dir", HERE]
    options += ["--doctree-dir", html.with_name("doctrees")]
    return build_main([str(each) for each in (*options, source, html)]) == 0


def build(out: Path) -> None:
    if out.exists() and any(out.iterdir()) and not (out / "searchindex.js").exists():
        sys.exit(f"{out} holds something other than a site, so it was left alone.")
    with tempfile.TemporaryDirectory() as scratch:
        source, html = Path(scratch, "source").resolve(), Path(scratch, "html")
        copy_sources(source)
        pages.prepare(source)
        api_pages.write(source / "docs/reference/api.md")
        for notebook in sorted(source.rglob("*.ipynb")):
            notebooks.prepare(notebook)
        print("Writing the pages", flush=True)
        if not render(source, html):
            sys.exit("The site was not built, because of the problems above.")
        (html / "index.html").write_text(FRONT_DOOR, encoding="utf-8")
        if faults := site_check.faults(html):
            sys.exit("\n".join([*faults, "The site was not built, because of the problems above."]))
        if out.exists():
            shutil.rmtree(out)
        shutil.copytree(html, out)
    print(f"Open {out / 'index.html'}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Build the manual as a site that works offline.")
    parser.add_argument("out", nargs="?", type=Path, default=ROOT / "site", help="default: site")
    build(parser.parse_args().out)
