"""What the continuum's answers show in a notebook."""

import market_sim as ms

EVEN = ms.Uniform(0, 1)


def test_an_allocation_shows_its_value_and_its_shares_by_name():
    economy = ms.Economy(
        scores={"A": EVEN, "B": EVEN},
        tastes=[ms.Taste("A", 3, ["North"]), ms.Taste("B", 1, ["North"])],
        capacity={"North": 2},
        objectives={"North": ms.Scores()},
    )
    for solve in ms.stable_allocation, ms.efficient_allocation:
        heading, *table = repr(solve(economy)).splitlines()
        assert heading == "<Allocation: worth 0.75 a seat, with shares"
        assert [row.split() for row in table] == [["A", "B"], ["North", "0.750", "0.250>"]]


def test_a_general_apm_and_its_classes_show_in_one_line():
    apm = ms.GeneralAPM(ms.Scores(), {"A": (1, EVEN), "B": (1, EVEN)}, capacity=1)
    assert repr(apm) == "<GeneralAPM: objective Scores, groups 'A', 'B'>"
    even = apm.at({"A": 0.5, "B": 0.5})
    assert repr(even) == "<Admitted: worth 0.75 a seat, with shares 'A' 0.500, 'B' 0.500>"
