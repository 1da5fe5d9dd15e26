"""The report and the dashboard in headless Chromium. Run with: pytest -m browser"""

import os
import shutil
import socket
import subprocess
import sys
import time
from urllib.parse import urlsplit

import pytest

import market_sim as ms

import markets

pytestmark = pytest.mark.browser
NAME = "<b>$1 & $2</b> Ünï"


@pytest.fixture
def page():
    """A page that fails its test on a script error, or a request that would leave the machine."""
    from playwright.sync_api import expect, sync_playwright

    faults = []

    def guard(route):
        if urlsplit(route.request.url).hostname in ("127.0.0.1", None):
            route.continue_()
        else:
            faults.append(route.request.url)
            route.abort()

    expect.set_options(timeout=90_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=os.environ.get("CHROMIUM") or shutil.which("chromium"),
            args=[
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
            ],
        )
        opened = browser.new_page(viewport={"width": 1600, "height": 1500})
        opened.route("**/*", guard)
        opened.on("pageerror", lambda error: faults.append(str(error)))
        opened.on(
            "console", lambda line: faults.append(line.text) if line.type == "error" else None
        )
        yield opened
        browser.close()
    assert faults == []


@pytest.fixture
def dashboard(tmp_path):
    text = f"""
    synthetic = {{ applicants = 300, authorities = ["{NAME}", "B", "C"], score_gaps.A = -9 }}
    objective = {{ kind = "target", weight = 50, target.A = 0.5 }}
    """
    (tmp_path / "town.toml").write_text(text, encoding="utf-8")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [
        sys.executable,
        "-m",
        "market_sim",
        "dashboard",
        "town.toml",
        "--port",
        str(port),
        "--no-open",
    ]
    with subprocess.Popen(command, cwd=tmp_path) as server:
        try:
            for _ in range(600):
                assert server.poll() is None
                with socket.socket() as client:
                    if client.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}", ms.load_scenario(tmp_path / "town.toml")
        finally:
            server.kill()


def test_the_report(page, tmp_path):
    run = ms.run(markets.town(authorities=[NAME, "B"]))
    ms.save(run, tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    assert page.inner_text(".finding") == run.finding() and NAME in page.inner_text("body")
    widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
    assert len(widths) >= 5 and min(widths) > 0


def test_the_dashboard(page, dashboard):
    from playwright.sync_api import expect

    address, scenario = dashboard
    page.goto(address)
    status, plot = page.locator(".market-status"), page.locator("img.widget-image").first

    def press(label):
        page.get_by_role("button", name=label).click()

    def choose(menu, item):
        page.locator(".v-select", has_text=menu).click()
        page.get_by_role("option", name=item, exact=True).last.click()

    def shows_value_of(played):
        expect(status).to_contain_text(f"stable matching: {ms.match(played).total_value:,.2f}")

    expect(status).to_contain_text("Stage: 0 of 3")
    shows_value_of(scenario)
    empty = plot.screenshot()
    press("Step")
    expect(status).to_contain_text("Admitted this season: 60")
    assert any(time.sleep(0.2) or plot.screenshot() != empty for _ in range(100))
    press("▶")
    expect(status).to_contain_text("Settled: yes")
    expect(status).to_contain_text("Blocking pairs last season: 0")
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=f"{folder}/dashboard.png")
    press("Reset")
    expect(status).to_contain_text("Stage: 0 of 3")

    choose(f"Rule at {NAME}", "merit")
    choose("Applicants", "myopic")
    choose("Order", "reversed")
    press("Reset")
    changed = scenario.with_rules({NAME: ms.Merit()})
    shows_value_of(changed)
    press("▶")
    pairs = ms.run(changed, ["C", "B", NAME], "myopic").blocking_pairs
    expect(status).to_contain_text(f"Blocking pairs last season: {pairs:,}")

    page.get_by_label("Seed").fill("3")
    page.get_by_label("Seed").press("Enter")
    press("Reset")
    shows_value_of(
        ms.load_scenario(scenario.source.files[0], seed=3).with_rules({NAME: ms.Merit()})
    )
    page.locator(".v-input", has_text="Diversity weight").get_by_role("slider").press("Home")
    press("Reset")
    shows_value_of(ms.Scenario(ms.load_scenario(scenario.source.files[0], seed=3).market))
    page.get_by_label("Or type an order").fill("B,B")
    page.get_by_label("Or type an order").press("Enter")
    press("Reset")
    expect(page.locator("body")).to_contain_text(
        "Not applied: the order must name every authority once"
    )
