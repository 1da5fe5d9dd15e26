"""Animated GIFs, made by Pillow alone. That of a run holds totals, and no applicant's score."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from market_sim.analysis.play import Run
from market_sim.arguments import checked
from market_sim.viz import style
from market_sim.viz.charts.game import plot_blocking
from market_sim.viz.charts.seats import plot_seats

_MOST_STAGES, _MOST_SEASONS = 8, 14
_MILLISECONDS, _LAST_MILLISECONDS = 500, 3000


@checked
@style.own_settings()
def animate(run: Run) -> bytes:
    """Make an animated GIF of a game: the seats filling, above its distance from stability.

    The first and the last season are shown stage by stage, and those between as they ended. Of a
    long game it shows at most 8 stages and 14 seasons. The frames hold totals, and no applicant's
    name or score. In a notebook, show it with `IPython.display.Image(gif)`.

    Args:
        run: What `run` returns.

    Returns:
        The bytes of the GIF file.

    Examples:
        >>> from pathlib import Path
        >>> town = ms.Synthetic(applicants=20, authorities=1).scenario()
        >>> gif = ms.plots.animate(ms.run(town, seasons=1))
        >>> size = Path("game.gif").write_bytes(gif)
        >>> gif[:3]
        b'GIF'
    """
    named = run.market.authorities if len(run.order) <= style.MOST_NAMED else []
    heights = [style.height_for(named), 2.6]
    figure = Figure(figsize=(style.WIDTH, sum(heights)), dpi=90, layout="constrained")
    seats, blocking = figure.subplots(2, height_ratios=heights)
    plot_seats(run, seats)
    plot_blocking(run, blocking)
    ranges = {"xlim": blocking.get_xlim(), "ylim": blocking.get_ylim()}
    image_of(figure)  # drawing settles the layout
    figure.set_layout_engine("none")  # so that nothing shifts between frames
    frames = []
    for moment in _moments(run):
        seats.clear()
        blocking.clear()
        plot_seats(run.until(moment), seats)
        plot_blocking(run.until(moment), blocking).set(**ranges)
        frames.append(image_of(figure))
    return gif_of(frames, [_MILLISECONDS] * (len(frames) - 1) + [_LAST_MILLISECONDS])


def _moments(run: Run) -> list[int]:
    """When to take a frame, as the number of stages played since the game began."""
    per_season = len(run.order)
    in_the_first = _spread(per_season, _MOST_STAGES)
    in_the_last = per_season * (run.seasons - 1) + in_the_first
    ends_of_seasons = per_season * _spread(run.seasons, _MOST_SEASONS)
    return sorted({*in_the_first, *ends_of_seasons, *in_the_last})


def image_of(figure: Figure) -> Image.Image:
    """The figure, drawn as pixels."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def gif_of(frames: Sequence[Image.Image], milliseconds: Sequence[int]) -> bytes:
    """A GIF that shows each frame for so long, and then starts again."""
    gif = io.BytesIO()
    duration = list(milliseconds) if len(frames) > 1 else milliseconds[0]
    frames[0].save(gif, "GIF", save_all=True, append_images=frames[1:], duration=duration, loop=0)
    return gif.getvalue()


def _spread(count: int, most: int) -> np.ndarray:
    """Up to `most` of 1 to `count`, with both ends."""
    return np.linspace(1, count, min(count, most)).round().astype(int)
