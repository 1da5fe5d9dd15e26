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
    """The first and the last season stage by stage, and those between as they ended."""
    count = len(run.order)
    stages, seasons = _spread(count, _MOST_STAGES), _spread(run.seasons, _MOST_SEASONS)
    moments = sorted({*stages, *(count * seasons), *(count * (run.seasons - 1) + stages)})
    named = run.market.authorities if count <= style.MOST_NAMED else []
    heights = [style.height_for(named), 2.6]
    figure = Figure(figsize=(style.WIDTH, sum(heights)), dpi=90, layout="constrained")
    seats, blocking = figure.subplots(2, height_ratios=heights)
    plot_seats(run, seats)
    plot_blocking(run, blocking)
    ranges = {"xlim": blocking.get_xlim(), "ylim": blocking.get_ylim()}
    frames = []
    image_of(figure)
    figure.set_layout_engine("none")  # so that nothing shifts between frames
    for moment in moments:
        seats.clear()
        blocking.clear()
        plot_seats(run.until(moment), seats)
        plot_blocking(run.until(moment), blocking).set(**ranges)
        frames.append(image_of(figure))
    return gif_of(frames, [_MILLISECONDS] * (len(frames) - 1) + [_LAST_MILLISECONDS])


def image_of(figure: Figure) -> Image.Image:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def gif_of(frames: Sequence[Image.Image], milliseconds: Sequence[int]) -> bytes:
    """A GIF that shows each frame for so long, and then starts again."""
    gif, duration = io.BytesIO(), list(milliseconds) if len(frames) > 1 else milliseconds[0]
    frames[0].save(gif, "GIF", save_all=True, append_images=frames[1:], duration=duration, loop=0)
    return gif.getvalue()


def _spread(count: int, most: int) -> np.ndarray:
    """Up to `most` of 1 to `count`, with both ends."""
    return np.linspace(1, count, min(count, most)).round().astype(int)
