"""Makes the README's picture: python docs/make_picture.py

One synthetic school admits in three constructed years, under APM and under a quota. The years have
the same applicants, but for a shift in every rural score. The quota reserves just the seats that
APM gives rural applicants in the ordinary year, so the two rules agree there.

The picture is the replay's scene with a row for each year, so that the last frame holds the whole
story. Every number in it comes from the games.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

import market_sim as ms
from market_sim.viz import style
from market_sim.viz.animation import gif_of, image_of
from market_sim.viz.scene import Scene, draw
from market_sim.viz.scene.frames import Frame, Look, Row
from market_sim.viz.scene.layout import HEADING
from market_sim.viz.scene.moments import Ends, Moment

PICTURE = Path(__file__).with_name("apm-and-quota.gif")
RURAL, GAP, SHIFT = "rural", -16, 9
YEARS = {
    f"Weak year: rural scores −{SHIFT}": -SHIFT,
    "Ordinary year": 0,
    f"Strong year: rural scores +{SHIFT}": SHIFT,
}
ORDINARY = 1
TOWN = ms.Synthetic(
    applicants=90,
    groups={RURAL: 0.5, "urban": 0.5},
    score_mean=75,
    score_sd=8,
    seats_per_applicant=1 / 3,
)
OBJECTIVE = ms.Target({RURAL: 0.5}, weight=30)
RULES = "gives a boost that shrinks with each seat taken", "reserves seats, and fills those first"
FOOTNOTE = (
    "One school and synthetic applicants, in constructed years. The quota is sized to match APM in "
    "the ordinary year."
)
TO_MOVE, TO_SEAT, TO_READ, AT_THE_END = 70, 60, 900, 4000  # milliseconds
COLOURS = 96


def games() -> list[ms.Years]:
    """The years under APM, and under the quota. The school has each year's name, and so its row."""
    years = {
        name: replace(TOWN, authorities=[name], score_gaps={RURAL: GAP + shift}).scenario(OBJECTIVE)
        for name, shift in YEARS.items()
    }
    apm = ms.years(years, applicants="myopic", replay=True)
    quota = ms.Quota([ms.Slot(seats=rural_seats(apm)[ORDINARY], groups=[RURAL])])
    under_quota = {name: year.with_rules(quota) for name, year in years.items()}
    return [apm, ms.years(under_quota, applicants="myopic", replay=True)]


def rural_seats(game: ms.Years) -> list[int]:
    return game.by_group.query("group == @RURAL")["matched"].tolist()


def headline(apm: list[int], quota: list[int]) -> str:
    def course(seats: list[int]) -> str:
        is_level = len(set(seats)) == 1
        return f"stay at {seats[0]}" if is_level else f"go from {seats[0]} to {seats[-1]}"

    return f"As scores rise, rural seats {course(apm)} under APM and {course(quota)} under a quota"


def timed(scene: Scene) -> Iterator[tuple[int, Moment, int]]:
    """From each year's applications to its decision: the year, a moment, and its time."""
    before = None
    for year in range(len(YEARS)):
        _, applying, *seating, decided, _ = [m for m in scene.moments if m.season == year + 1]
        if before:  # the same applicants slide to their new scores
            for part in 0.1, 0.3, 0.5, 0.7, 0.9:
                yield year, on_the_way(before, applying, part), TO_MOVE
        yield year, applying, 4 * TO_MOVE
        for moment in seating:
            yield year, moment, TO_SEAT
        yield year, decided, AT_THE_END if year == len(YEARS) - 1 else TO_READ
        before = applying


def on_the_way(start: Moment, end: Moment, part: float) -> Moment:
    """The moment at which every dot has gone `part` of the way from `start` to `end`."""
    frames = [
        there._replace(
            across=here.across + part * (there.across - here.across),
            down=here.down + part * (there.down - here.down),
        )
        for here, there in zip(start.frames, end.frames, strict=True)
    ]
    return end._replace(frames=tuple(frames))


def stacked(years: list[Frame], tally: list[int], rise: int) -> Frame:
    """One game's years so far in one frame. Everyone applies, so the waiting row is left out."""
    rows = [frame.rows[at] for at, frame in enumerate(years, start=1)]
    rows[:-1] = [row._replace(is_active=False) for row in rows[:-1]]
    return years[-1]._replace(
        heading=f"Rural seats: {' → '.join(map(str, tally))}",
        caption="",
        lanes=np.concatenate([frame.lanes for frame in years]),
        across=np.concatenate([frame.across for frame in years]),
        down=np.concatenate([frame.down for frame in years]) - rise,
        looks=np.concatenate([frame.looks for frame in years]),
        rows=(*rows, *map(Row, list(YEARS)[len(years) :])),
    )


def without_waiting_row(scene: Scene) -> int:
    """Take it out of the layout and the key, and return by how much the other rows rise."""
    layout = scene.layout
    rise = layout.bands[1].top - HEADING
    layout.bands = [band._replace(top=band.top - rise) for band in layout.bands[1:]]
    layout.height -= rise
    del scene.key[Look.WAITING]
    return rise


def picture() -> bytes:
    """Play the games and draw them, as the bytes of a GIF."""
    played = games()
    seats = [rural_seats(game) for game in played]
    scene = Scene([game._recordings[0] for game in played])
    scene.titles = [(title, rule) for (title, _), rule in zip(scene.titles, RULES, strict=True)]
    rise = without_waiting_row(scene)
    latest, images, milliseconds = {}, [], []
    for year, moment, stay in timed(scene):
        latest[year] = moment
        years_decided = year + 1 if moment.ends == Ends.STAGE else year
        frames = tuple(
            stacked([each.frames[game] for each in latest.values()], own[:years_decided], rise)
            for game, own in enumerate(seats)
        )
        figure = draw(
            scene,
            moment._replace(frames=frames),
            width=920,
            headline=headline(*seats),
            caption_lines=0,
            footnotes=[FOOTNOTE],
        )
        with style.own_settings():
            images.append(image_of(figure))
        milliseconds.append(stay)
    # With one palette for all, a frame stores only the pixels that have changed.
    palette = images[-1].quantize(COLOURS, Image.Quantize.MAXCOVERAGE)
    images = [each.quantize(palette=palette, dither=Image.Dither.NONE) for each in images]
    return gif_of(images, milliseconds)


if __name__ == "__main__":
    PICTURE.write_bytes(picture())
