"""Plots show by themselves in a real notebook kernel, and leave nothing behind elsewhere."""

import gc
import weakref

import market_sim as ms

from kernel import kernel, shown

OUTCOME = """
import market_sim as ms
outcome = ms.match(ms.Synthetic(applicants=30, authorities=2).scenario(ms.Target({"A": 0.6}, 9)))
"""


def test_in_a_notebook_each_plot_shows_once_and_a_report_shows_none(tmp_path):
    with kernel() as run:

        def figures(code):
            return len(shown(run(code), "image/png"))

        assert run(OUTCOME) == []
        assert figures(f"ms.save(outcome, {str(tmp_path)!r})") == 0
        assert figures("ms.plots.plot_seats(outcome)") == 1
        assert figures("ax = ms.plots.plot_ranks(outcome)\nms.plots.plot_flow(outcome);") == 2
        assert figures(f"ms.save(outcome, {str(tmp_path)!r})") == 0
        side_by_side = "import matplotlib.pyplot as plt\nfor ax in plt.subplots(1, 2)[1]:\n"
        assert figures(side_by_side + "    ms.plots.plot_seats(outcome, ax)") == 1
        assert "<table" in shown(run("outcome"), "text/html")[0]


def test_in_a_script_a_figure_is_freed():
    outcome = ms.match(ms.Synthetic(applicants=30, authorities=2).scenario())
    figure = weakref.ref(ms.plots.plot_seats(outcome).figure)
    gc.collect()
    assert figure() is None
