"""The built site works from its folder with no network, and the build refuses a broken manual.

`make docs-test` builds the site and runs these. The build itself checks every link and anchor.
"""

import importlib
import json
import re
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest

from places import ROOT
from public import NAMES, members

SITE = ROOT / "site"
NOTEBOOKS = sorted(ROOT.glob("docs/*/*.ipynb"))

pytestmark = pytest.mark.browser


@pytest.fixture
def visit(page):
    if not SITE.exists():
        pytest.skip("the site has not been built; `make docs-test` does that")

    def open_page(path):
        page.goto((SITE / path).as_uri())
        return page

    return open_page


@pytest.fixture
def builder(monkeypatch):
    """Imports a module of docs/builder."""
    pytest.importorskip("myst_nb", reason="`make docs-test` installs what builds the site")
    monkeypatch.syspath_prepend(ROOT / "docs/builder")
    return importlib.import_module


def widths_of_images(page):
    return page.locator("article img").evaluate_all("all => all.map(each => each.naturalWidth)")


def test_the_front_door_leads_to_four_sections_and_a_search_that_finds_terms(visit):
    page = visit("index.html")
    page.wait_for_url("**/docs/index.html")
    sections = page.locator(".sidebar-tree .caption-text").all_text_contents()
    assert sections == ["Learning", "Tasks", "Reference", "Explanation"]

    for query, found in ("blocking pair", "glossary.html"), ("holding_out", "function.holding_out"):
        page.fill(".sidebar-search", query)
        page.press(".sidebar-search", "Enter")
        page.locator(f"#search-results a[href*='{found}']").first.click()
        assert query in page.inner_text("article").lower()


def test_a_fraction_is_drawn_with_one_part_above_the_other(visit):
    page = visit("docs/explanation/model.html")
    above, below = page.locator("mfrac").first.locator("> *").all()
    assert above.bounding_box()["y"] + above.bounding_box()["height"] <= below.bounding_box()["y"]
    assert "$" not in page.inner_text("article")


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_shows_every_figure_and_can_be_downloaded(visit, notebook):
    page = visit(notebook.relative_to(ROOT).with_suffix(".html"))
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    sources = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    shown = page.locator("div.cell").all()
    assert len(shown) == len(sources)

    draws = re.compile(r"^(?!\s|def ).*(plots\.plot_\w+|plt\.subplots|\.plot(\.\w+)?)\(", re.M)
    plotting = [cell for cell, code in zip(shown, sources, strict=True) if draws.search(code)]
    assert plotting and all(cell.locator("img").count() for cell in plotting)
    assert all(widths_of_images(page))

    address = page.get_by_role("link", name="Download this notebook").evaluate("link => link.href")
    assert Path(url2pathname(urlsplit(address).path)).read_bytes() == notebook.read_bytes()


def test_the_findings_show_every_figure(visit):
    widths = widths_of_images(visit("outputs/README.html"))
    assert all(widths)
    assert len(widths) == (ROOT / "outputs/README.md").read_text(encoding="utf-8").count("![")


def test_the_reference_has_every_public_name_and_member(visit):
    described = set()
    for file in SITE.glob("docs/reference/api/*.html"):
        described.update(re.findall(r'id="market_sim\.([\w.]+)"', file.read_text(encoding="utf-8")))
    assert set(NAMES) <= described

    for name, kind in NAMES.items():
        if isinstance(kind, type):
            owners = [base.__name__ for base in kind.__mro__]  # a base's page may describe it
            for member in members(kind):
                assert any(f"{owner}.{member}" in described for owner in owners), (name, member)

    page = visit("docs/reference/api.html")
    page.get_by_role("table").get_by_role("link", name="match", exact=True).click()
    assert "match(scenario" in page.inner_text("article")  # and not the signature of a wrapper


@pytest.mark.parametrize(
    "path",
    ["docs/index", "docs/explanation/model", "docs/learning/why_adapt", "outputs/README"],
)
def test_a_page_fits_a_phone(visit, path):
    page = visit(f"{path}.html")
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_no_code_or_output_is_cut_off_in_a_narrow_window(visit, page):
    page.set_viewport_size({"width": 800, "height": 800})
    too_wide = "all => all.filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.innerText)"
    for file in sorted(SITE.glob("docs/**/*.html")):
        blocks = visit(file).locator("article pre, article .cell_output .output")
        assert blocks.evaluate_all(too_wide) == [], file.name


def test_the_build_warns_of_each_kind_of_mistake(builder, tmp_path, capfd):
    docs = tmp_path / "source/docs"
    docs.mkdir(parents=True)
    (docs / "index.md").write_text("# Home\n\n## Tasks\n\n| [Listed](listed.md) | A page |\n")
    (docs / "unlisted.md").write_text("# Unlisted\n")
    mistakes = r"[a](gone.md) [b](index.md#nowhere) ![c](lost.png) $\nonsense$"
    (docs / "listed.md").write_text(f"# Listed\n\n{mistakes}\n")
    builder("pages").prepare(docs.parent)

    assert not builder("build").render(docs.parent, tmp_path / "html")
    warnings = capfd.readouterr().err
    for mistake in "gone.md", "nowhere", "lost.png", "nonsense", "unlisted.md":
        assert mistake in warnings


def test_the_check_of_the_html_finds_what_is_missing_or_remote(builder, tmp_path):
    (tmp_path / "a.html").write_text(
        '<p id="here"><a href="#here"></a><a href="https://example.org"></a><a href="#gone"></a>'
        '<img src="lost.png"><script src="https://example.org/a.js"></script>'
    )
    assert builder("site_check").faults(tmp_path) == [
        "a.html: #gone names an anchor that is not there",
        "a.html: lost.png is not in the site",
        "a.html: https://example.org/a.js would be fetched from the network",
    ]


def test_a_cell_that_fails_stops_the_build(builder, tmp_path):
    notebooks, nbformat = builder("notebooks"), builder("nbformat")
    cells = [nbformat.v4.new_markdown_cell("# Title"), nbformat.v4.new_code_cell("1 / 0")]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "faulty.ipynb")
    with pytest.raises(SystemExit, match=r"(?s)ZeroDivisionError.*faulty\.ipynb"):
        notebooks.prepare(tmp_path / "faulty.ipynb")
