import numpy as np
import pytest

import market_sim as ms


@pytest.fixture
def scenario():
    market = ms.market_from_dicts(
        {
            "top": ["High"],
            "twin": ["Tied"],
            "me": ["Closed", "Picky", "High", "Tied", "Home", "Last"],
        },
        {"Closed": 0, "Picky": 1, "High": 1, "Tied": 1, "Home": 1, "Last": 1},
        scores={"High": {"top": 90, "me": 70}, "Tied": {"twin": 73, "me": 70}}
        | {name: {"me": 70} for name in ("Closed", "Home", "Last")},
        groups={"top": "B", "twin": "B", "me": "A"},
        ties="file-order",
    )
    reserve = ms.Quota([ms.Slot(seats=1, name="for A", groups=["A"])])
    return ms.Scenario(market, ms.Linear({"A": 3}), {"Home": reserve})


def test_every_kind_of_answer(scenario):
    explanation = ms.explain(ms.match(scenario), "me")
    table = explanation.table.set_index("authority")
    assert table["result"].to_dict() == {
        "Closed": "no seats",
        "Picky": "not acceptable",
        "High": "below the threshold",
        "Tied": "lost a tie-break",
        "Home": "admitted",
    }
    assert table.loc["High", ["score", "boost", "threshold", "margin"]].tolist() == pytest.approx(
        [70, 3, 87, -17]
    )
    assert table.loc["Tied", "threshold"] == np.nextafter(70, 71)
    assert explanation.finding().endswith("Home, rank 5, in the slot 'for A'.")


def test_reasons_for_not_applying(scenario):
    def reasons(order, applicants, seasons):
        run = ms.run(scenario, [*order, "Tied", "Closed", "Picky"], applicants, seasons)
        return ms.explain(run, "me").table.set_index("authority")["reason"]

    assert "already admitted by Last" in reasons(["Last", "Home", "High"], "myopic", 1)["Home"]
    assert "held out for Closed" in reasons(["Home", "High", "Last"], "learning", 1)["Home"]


def test_an_unknown_applicant_gets_a_suggestion(scenario):
    with pytest.raises(ms.InputError, match="did you mean 'twin'"):
        ms.explain(ms.match(scenario), "twins")
