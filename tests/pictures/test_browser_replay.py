"""The replay in headless Chromium. Run with: pytest -m browser"""

from collections import Counter

import pytest

import market_sim as ms

pytestmark = pytest.mark.browser
PLACES = ["</script><script>alert(1)</script>", "<!--<script>", '"It\'s" $x$ &amp;']
GROUPS = ["<img src=x onerror=alert(1)>", "${a} \\ {{ b }}"]

# What the eye would count: each solid dot goes to the row that it is drawn in, and to the group
# that has its colour in the key.
SEATED = """game => {
  const groups = new Map([...document.querySelectorAll(".group")].map(
    (key) => [getComputedStyle(key.firstChild).backgroundColor, key.textContent]));
  const rows = [...game.querySelectorAll(".row")];
  return [...game.querySelectorAll(".dots path")].flatMap((dot) => {
    const { fill, fillOpacity } = getComputedStyle(dot);
    if (fillOpacity < 1 || !groups.has(fill)) return [];
    const box = dot.getBoundingClientRect();
    const holds = ({ top, bottom, left, right }) =>
      top <= box.top && box.bottom <= bottom && left <= box.x + box.width / 2 && box.right <= right;
    const row = rows.find((each) => holds(each.getBoundingClientRect()));
    return [[row?.querySelector(".name").textContent, groups.get(fill)]];
  });
}"""


def town():
    groups, gaps = dict.fromkeys(GROUPS, 1), {GROUPS[0]: -9}
    recipe = ms.Synthetic(applicants=150, authorities=PLACES, groups=groups, score_gaps=gaps)
    return recipe.scenario(ms.Target({GROUPS[0]: 0.5}, 30))


def visit(page, folder, result, beside=None):
    ms.save(result, folder, report=False, beside=beside)
    page.goto((folder / "replay.html").as_uri())


def seated(page):
    page.wait_for_function("() => document.getAnimations().length === 0")
    return [Counter(map(tuple, game.evaluate(SEATED))) for game in page.locator(".game").all()]


def placed(assignment):
    rows = assignment.query("authority != ''")
    return Counter(zip(rows["authority"], rows["group"], strict=True))


def moment(page):
    return int(page.input_value("#scrubber"))


def test_two_runs_play_pause_and_scrub(page, tmp_path):
    quota = ms.Quota([ms.Slot(share=0.5, groups=GROUPS[:1])])
    apm = ms.run(town(), replay=True)
    other = ms.run(town().with_rules(quota), PLACES[::-1], "myopic", replay=True)
    page.clock.install()
    visit(page, tmp_path, apm, other)
    assert seated(page) == [{}, {}] and page.locator("img").count() == 0
    assert page.locator(".group").all_text_contents() == GROUPS

    page.get_by_role("button", name="Play").click()
    page.clock.run_for(3000)
    page.get_by_role("button", name="Pause").click()
    paused_at = moment(page)
    page.clock.run_for(5000)
    assert moment(page) == paused_at > 1 and all(seated(page))
    assert PLACES[0] in page.locator(".caption").first.text_content()

    page.locator("#scrubber").fill(page.get_attribute("#scrubber", "max"))
    assert seated(page) == [placed(apm.assignment), placed(other.assignment)]
    page.locator("#scrubber").fill("0")
    assert seated(page) == [{}, {}]

    page.select_option("#stride", label="season")
    page.get_by_role("button", name="Play").click()
    page.clock.run_for(2000 * apm.seasons)
    assert page.inner_text("#play") == "Play"
    assert seated(page) == [placed(apm.assignment), placed(other.assignment)]


def test_years_by_keyboard_on_a_phone(page, tmp_path):
    played = ms.years(town(), ms.DrawnYears(3, score_shock=3, size_shock=0.3), replay=True)
    page.set_viewport_size({"width": 390, "height": 800})
    page.emulate_media(reduced_motion="reduce")
    visit(page, tmp_path, played)
    for year in 1, 2, 3:
        page.keyboard.press("PageDown")
        assert page.evaluate("document.getAnimations().length") == 0
        assert page.inner_text(".heading") == f"Year {year} is over."
        rows = played.cutoffs.query("year == @year and admitted > 0").itertuples()
        assert seated(page) == [{(row.authority, row.group): row.admitted for row in rows}]
        assert page.locator(".dots path").count() == played.by_year["applicants"][year - 1]
    assert page.evaluate("document.documentElement.scrollWidth") <= 390

    page.keyboard.press("Home")
    page.keyboard.press("ArrowRight")
    assert moment(page) == 1
    page.keyboard.press("Space")
    assert page.inner_text("#play") == "Pause"
    page.keyboard.press("Space")
    assert page.inner_text("#play") == "Play"
    page.select_option("#season", label="Year 2")
    assert page.inner_text(".heading") == "Year 2."

    page.locator(".group").first.click()
    others = played.by_group.query("year == 2")["applicants"].iloc[1]
    assert page.locator(".dots path.faded").count() == others
