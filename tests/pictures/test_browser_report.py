"""Reports in headless Chromium. Run with: pytest -m browser"""

import pytest

import market_sim as ms

import markets

pytestmark = pytest.mark.browser
NAME = "</script><b>$1 & $2</b> <!-- \"Ünï'"


def test_the_report(page, tmp_path):
    run = ms.run(markets.town(authorities=[NAME, "B"]))
    ms.save(run, tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    assert page.inner_text(".finding").split() == run.finding().split()
    assert NAME in page.text_content("body")
    widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
    assert len(widths) >= 5 and min(widths) > 600

    page.set_viewport_size({"width": 390, "height": 800})
    page.reload()
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
    assert 300 < min(widths) <= max(widths) < 390, "figures are drawn for a phone, not shrunk"
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


@pytest.mark.parametrize("width", [1100, 390])
def test_the_frontiers_slider(page, tmp_path, width):
    town = ms.Synthetic(applicants=300, groups={NAME: 1, "B": 1}, score_gaps={NAME: -9})
    comparison = ms.compare(town.scenario(ms.Target({NAME: 0.5}, 20)), frontier=True)
    ms.save(comparison, tmp_path)
    page.set_viewport_size({"width": width, "height": 900})
    page.goto((tmp_path / "report.html").as_uri())
    table = comparison.frontier
    shares, places = table[f"share: {NAME}"], []

    def shows(at):
        assert page.inner_text(".slider output").startswith(f"weight {table['weight'][at]:,g}")
        assert f"{shares[at]:.1%}" in page.inner_text(".step:visible tr:nth-child(3)")
        assert page.locator(".ring:visible").count() == 3
        ring, chart = (
            page.locator(each).first.bounding_box() for each in (".ring:visible", ".slider img")
        )
        places.append((shares[at], ring["x"] + ring["width"] / 2 - chart["x"]))

    shows(table["weight"].tolist().index(20))
    page.get_by_role("slider").press("Home")
    shows(0)
    page.get_by_role("slider").press("End")
    shows(len(table) - 1)
    (own, x), (lowest, left), (highest, right) = places
    assert right - left > 100
    assert (x - left) / (right - left) == pytest.approx(
        (own - lowest) / (highest - lowest), abs=0.01
    )

    page.get_by_label("Wanted share, in percent").fill("45")
    shows(int((shares >= 0.45).idxmax()))
    page.get_by_label("Wanted share, in percent").fill("90")
    assert page.inner_text(".answer").startswith("None reaches it")
    assert page.text_content("option") == NAME
