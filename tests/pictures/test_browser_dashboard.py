"""The dashboard in headless Chromium. Run with: pytest -m browser"""

import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from importlib.metadata import version
from urllib.parse import urlsplit

import pytest

import market_sim as ms

from kernel import kernel, shown

pytestmark = pytest.mark.browser
NAME = "<b>$1 & $2</b> {{ 1 + 1 }} Ünï"
TOWN = f"""
synthetic = {{ applicants = 300, authorities = ["{NAME}", "B", "C"], score_gaps.A = -9 }}
objective = {{ kind = "target", weight = 50, target.A = 0.5 }}
"""
OWN_RULE = """
import market_sim as ms

class OnlySeven(ms.Rule):
    def choose(self, pool, seats):
        return pool.ranking()[:7]

scenario = ms.Synthetic(applicants=90, authorities=3).scenario(rule=OnlySeven())
"""


@contextmanager
def served(folder, *, web_hangs=False, **environment):
    """The address of a dashboard. In place of the web it has a port that refuses, or hangs."""
    (folder / "town.toml").write_text(TOWN, encoding="utf-8")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [
        sys.executable,
        *f"-m market_sim dashboard town.toml --port {port} --no-open".split(),
    ]
    with socket.socket() as web, (folder / "errors.txt").open("w") as errors:
        web.bind(("127.0.0.1", 0))
        if web_hangs:
            web.listen()
        environment["SOLARA_ASSETS_CDN"] = f"http://127.0.0.1:{web.getsockname()[1]}/"
        environment = os.environ | environment | {"no_proxy": "127.0.0.1"}
        with subprocess.Popen(command, cwd=folder, env=environment, stderr=errors) as server:
            try:
                for _ in range(600):
                    assert server.poll() is None
                    with socket.socket() as client:
                        if client.connect_ex(("127.0.0.1", port)) == 0:
                            break
                    time.sleep(0.2)
                yield f"http://127.0.0.1:{port}"
            finally:
                server.kill()


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    with served(folder) as address:
        yield address, folder / "town.toml"
    errors = (folder / "errors.txt").read_text(encoding="utf-8")
    assert "Traceback" not in errors and "solara[assets]" not in errors, errors


class Visitor:
    def __init__(self, page, address):
        from playwright.sync_api import expect

        self.page, self.expect = page, expect
        page.goto(address)
        self.sees("Season: 1", "Stage: 0 of 3")

    def press(self, label):
        self.page.get_by_role("button", name=label).click()

    def choose(self, menu, item):
        self.page.locator(".v-select", has=self.page.get_by_text(menu, exact=True)).click()
        self.page.get_by_role("option", name=item, exact=True).last.click()
        self.expect(self.page.locator(".v-select__selection", has_text=item).first).to_be_visible()

    def type(self, label, text):
        self.page.get_by_label(label).fill(text)
        self.page.get_by_label(label).press("Enter")

    def sees(self, *lines):
        for line in lines:
            self.expect(
                self.page.locator(".market-status").get_by_text(line, exact=True)
            ).to_be_visible()

    def sees_the_value_of(self, scenario):
        self.sees(f"Value of the stable matching: {ms.match(scenario).total_value:,.2f}")

    def sees_a_picture(self, words):
        picture = self.page.locator(".market-picture").get_by_alt_text(words)
        self.expect(picture).to_be_visible()
        assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0

    def opens(self, tab):
        self.page.get_by_role("tab", name=tab).click()


def test_seasons(page, town):
    visitor, scenario = Visitor(page, town[0]), ms.load_scenario(town[1])
    visitor.sees_the_value_of(scenario)
    visitor.press("Step")
    visitor.sees("Placed: 60 of 300")
    visitor.sees_a_picture("Season 1, stage 1 of 3")
    visitor.press("Finish the season")
    played = ms.run(scenario)
    visitor.sees("Stage: 3 of 3", f"Misplaced in season 1: {played.season_records[0].distance}")
    visitor.press("Play")
    visitor.sees("Settled: yes, at a stable matching", f"Season: {played.seasons}")

    visitor.press("Rules at single authorities")
    visitor.choose(f"Rule at {NAME}", "score alone")
    visitor.choose("Applicants", "myopic")
    visitor.choose("Order", "reversed")
    visitor.press("Reset")
    changed = scenario.with_rules({NAME: ms.Merit()})
    visitor.sees_the_value_of(changed)
    visitor.press("Finish the season")
    pairs = ms.run(changed, ["C", "B", NAME], "myopic").blocking_pairs
    visitor.sees(f"Blocking pairs in season 1: {pairs:,}")
    visitor.opens("Cutoffs")
    visitor.sees_a_picture(f"Cutoffs at {NAME}")
    visitor.choose("Authority", "C")
    visitor.sees_a_picture("Cutoffs at authority C")

    visitor.type("Seed", "3")
    visitor.expect(page.locator(".market-weight")).to_contain_text("Weight: 50")
    page.locator(".market-weight").get_by_role("slider").press("End")
    visitor.expect(page.locator(".market-weight")).to_contain_text("Weight: 200")
    visitor.press("Reset")
    visitor.sees("Weight: 200")
    visitor.expect(page.get_by_role("tab", selected=True)).to_have_text("Cutoffs")
    market = ms.load_scenario(town[1], seed=3).market
    visitor.sees_the_value_of(ms.Scenario(market, ms.Target({"A": 0.5}, 200), {NAME: ms.Merit()}))

    visitor.type("Or type an order", "B,B")
    visitor.press("Reset")
    visitor.expect(page.locator("body")).to_contain_text("Not applied: the order must name every")
    assert page.locator("#app b").count() == 0


def test_years(page, town):
    visitor = Visitor(page, town[0])
    visitor.choose("Seasons or years", "years: new applicants")
    visitor.choose("Authorities' strategy", "hindsight")
    visitor.choose("Rule for all", "score alone")
    visitor.press("Reset")
    visitor.sees("Year: 1 of 30", "Rules: score alone")
    scenario = ms.load_scenario(town[1]).with_rules(ms.Merit())
    played = ms.years(scenario, 2, authorities="hindsight").by_year
    for stage in 1, 2, 3:
        visitor.press("Step")
        visitor.sees(f"Stage: {stage} of 3")
    visitor.sees(f"Placed: {played['matched'][0]} of 300")
    visitor.sees_a_picture("Year 1")
    visitor.press("Finish the year")
    visitor.sees("Year: 2 of 30", f"Value in year 2: {played['total_value'][1]:,.2f}")
    for tab, words in {"Seats": "in year 2", "Cutoffs": "Cutoffs at", "Rules": "rule"}.items():
        visitor.opens(tab)
        visitor.sees_a_picture(words)
    visitor.press("Play")
    visitor.expect(page.locator(".market-status")).not_to_contain_text("Year: 2 of")
    visitor.press("Pause")
    visitor.expect(page.get_by_role("button", name="Step")).to_be_enabled()


@pytest.mark.parametrize("web_hangs", [False, True])
def test_without_its_scripts_it_says_what_to_install(page, tmp_path, web_hangs):
    from playwright.sync_api import expect

    command = f"pip install 'solara[assets]=={version('solara')}'"
    (tmp_path / "empty").mkdir()
    hidden = {"SOLARA_ASSETS_PROXY_CACHE_DIR": str(tmp_path / "empty")}
    with served(tmp_path, web_hangs=web_hangs, **hidden) as address:
        broken, hosts = page.context.browser.new_page(), set()  # its scripts are bound to fail

        def guard(route):
            hosts.add(host := urlsplit(route.request.url).hostname)
            route.continue_() if host == "127.0.0.1" else route.abort()

        broken.route("**/*", guard)
        broken.goto(address, wait_until="commit")
        expect(broken.get_by_text(command)).to_be_visible()
        broken.close()
    assert hosts == {"127.0.0.1"}
    assert command in (tmp_path / "errors.txt").read_text(encoding="utf-8")


def test_a_notebook_serves_a_scenario_in_memory_and_goes_on(page):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]

    def is_served():
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", port)) == 0

    start = f"served = ms.dashboard(scenario, port={port}, open_browser=False)\nserved"
    # Playwright runs an event loop in this thread, and the kernel's client wants its own.
    with ThreadPoolExecutor(1) as thread, ExitStack() as stack:
        notebook = kernel()
        in_kernel = thread.submit(notebook.__enter__).result()
        stack.callback(lambda: thread.submit(notebook.__exit__, None, None, None).result())

        def run(code):
            return thread.submit(in_kernel, code).result()

        run(OWN_RULE)
        run(start)
        assert f'href="http://127.0.0.1:{port}"' in shown(run(start), "text/html")[0]
        visitor = Visitor(page, f"http://127.0.0.1:{port}")
        visitor.press("Step")
        visitor.sees("Stage: 1 of 3", "Placed: 7 of 90")
        page.goto("about:blank")
        run("served.stop()")
        assert not is_served()
        run(start)
    for _ in range(100):  # the kernel has ended, and so must its dashboard
        if is_served():
            time.sleep(0.1)
    assert not is_served()
