"""A plot given the wrong thing says what it takes, and where to get that."""

import pytest
from matplotlib.figure import Figure

import market_sim as ms

PLOTS = [name for name in ms.plots.__all__ if name.startswith("plot_")]
TOWN = ms.Synthetic(applicants=20, authorities=2).scenario()


@pytest.mark.parametrize("name", PLOTS)
def test_another_result_is_refused_in_words_that_a_user_can_act_on(name):
    with pytest.raises(ms.InputError, match=r"not an Inspection\. Get one from \w+\(") as raised:
        getattr(ms.plots, name)(ms.inspect(TOWN))
    assert "History" not in str(raised.value)


def test_a_game_in_progress_is_still_drawn():
    title = ms.plots.plot_seats(ms.run(TOWN).until(1)).get_title("left")
    assert title == "Seats filled in season 1, after stage 1 of 2"


def test_other_mistakes_are_named():
    with pytest.raises(ms.InputError, match="at least one result of orders"):
        ms.plots.plot_positions({})
    with pytest.raises(ms.InputError, match="a name and an artist, not 'APM'"):
        ms.plots.finish(Figure().subplots(), "", "", "", ["APM"])
    with pytest.raises(ms.InputError, match="0 or more"):
        ms.plots.group_colour(-30)
