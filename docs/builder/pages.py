"""What the site adds to the pages: navigation, listings of folders, and the names of files."""

import re
from collections.abc import Iterable
from pathlib import Path

HOME = "docs/index.md"
SECTION = re.compile(r"^## (.+)\n((?:(?!## ).*\n)*)", re.MULTILINE)
LISTED_PAGE = re.compile(r"^\| \[(.+?)\]\((.+?)\) \|", re.MULTILINE)
LINK_TARGET = re.compile(r"(?<=\]\()[^)#:]+(?=\))")
TITLED_BLOCK = re.compile(r'^```(?P<language>\w+) title="(?P<title>.+)"$', re.MULTILINE)


def prepare(source: Path) -> None:
    """Change the copy of the project in `source`."""
    add_navigation(source / HOME)
    for page in sorted(source.rglob("*.md")):
        text = page.read_text(encoding="utf-8")
        text = with_file_names(with_site_links(text, page.parent, source))
        page.write_text(text, encoding="utf-8")


def append(page: Path, text: str) -> None:
    with page.open("a", encoding="utf-8") as file:
        file.write(text)


def toctree(entries: Iterable[str], caption: str = "") -> str:
    """The directive that puts pages in the sidebar, under the page that holds it."""
    options = [":hidden:", f":caption: {caption}"] if caption else [":hidden:"]
    return "\n".join(["", "```{toctree}", *options, "", *entries, "```", ""])


def add_navigation(home: Path) -> None:
    """The home page's tables are the sidebar. Sphinx warns of any page that they leave out."""
    for heading, text in SECTION.findall(home.read_text(encoding="utf-8")):
        entries = [f"{title} <{path}>" for title, path in LISTED_PAGE.findall(text)]
        if entries:
            append(home, toctree(entries, caption=heading))


def with_file_names(text: str) -> str:
    """A block of code with a title is a file for the reader to save, so show its name."""
    return TITLED_BLOCK.sub(r"```{code-block} \g<language>\n:caption: \g<title>\n", text)


def with_site_links(text: str, place: Path, source: Path) -> str:
    """A code host has the project's README and a page for each folder. The site has stand-ins."""

    def destination(link: re.Match[str]) -> str:
        target = (place / link[0]).resolve()
        if target == source / "README.md":
            return f"/{HOME}"
        if target.is_dir():
            return f"{link[0].rstrip('/')}/{listing(target).name}"
        return link[0]

    return LINK_TARGET.sub(destination, text)


def listing(folder: Path) -> Path:
    """Write a page that links to each file in the folder, and stays out of the sidebar."""
    page = folder / "files.md"
    names = sorted(file.name for file in folder.iterdir() if file.is_file() and file != page)
    heading = f"---\norphan: true\nnosearch: true\n---\n# The files in `{folder.name}`\n\n"
    page.write_text(heading + "".join(f"- [{n}]({n})\n" for n in names), encoding="utf-8")
    return page
