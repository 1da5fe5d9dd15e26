"""Checks a built site: everything that a page refers to is there, and nothing is fetched from afar.

Sphinx checks the links that it makes. This also covers the theme, raw HTML and notebooks' outputs.
"""

from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup


def faults(site: Path) -> list[str]:
    """A sentence for each broken link, image or anchor, and each file loaded from the network."""
    site = site.resolve()
    anchors, references = {}, []
    for page in sorted(site.rglob("*.html")):
        html = BeautifulSoup(page.read_text(encoding="utf-8"), "html.parser")
        anchors[page] = {element["id"] for element in html.find_all(id=True)}
        references += [(page, tag, address) for tag, address in sorted(set(addresses(html)))]

    found = []
    for page, tag, address in references:
        if problem := problem_with(address, tag, page, site, anchors):
            found.append(f"{page.relative_to(site)}: {address} {problem}")
    return found


def addresses(html: BeautifulSoup) -> Iterator[tuple[str, str]]:
    for attribute in "href", "src":
        for element in html.find_all(attrs={attribute: True}):
            yield element.name, element[attribute]


def problem_with(
    address: str, tag: str, page: Path, site: Path, anchors: dict[Path, set[str]]
) -> str | None:
    parts = urlsplit(address)
    if parts.scheme == "data":
        return None
    if parts.scheme or parts.netloc:
        return None if tag == "a" else "would be fetched from the network"
    target = (page.parent / unquote(parts.path)).resolve() if parts.path else page
    if not (target.is_file() and target.is_relative_to(site)):
        return "is not in the site"
    if parts.fragment and unquote(parts.fragment) not in anchors.get(target, ()):
        return "names an anchor that is not there"
    return None
