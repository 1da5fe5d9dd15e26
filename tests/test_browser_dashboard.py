"""The dashboard in headless Chromium. Run with: pytest -m browser"""

import os
import socket
import subprocess
import sys
import time

import pytest

import market_sim as ms

pytestmark = pytest.mark.browser
NAME = "<b>$1 & $2</b> Ünï"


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
