"""Reports in headless Chromium. Run with: pytest -m browser"""

import pytest

import market_sim as ms

import markets

pytestmark = pytest.mark.browser
NAME = "<b>$1 & $2</b> Ünï"


def test_the_report(page, tmp_path):
    run = ms.run(markets.town(authorities=[NAME, "B"]))
    ms.save(run, tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    assert page.inner_text(".finding") == run.finding() and NAME in page.inner_text("body")
    widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
    assert len(widths) >= 5 and min(widths) > 0
