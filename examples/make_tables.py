"""Writes the synthetic tables of the three examples. No row describes a real person or place."""

from pathlib import Path

import numpy as np
import pandas as pd

HERE, PEOPLE = Path(__file__).parent, 240


def people(rng, shares, gaps):
    group = rng.choice(list(shares), PEOPLE, p=list(shares.values()))
    score = rng.normal([65 + gaps.get(each, 0) for each in group], 12).clip(0, 100).round()
    names = [f"a{number}" for number in range(1, PEOPLE + 1)]
    return pd.DataFrame({"applicant": names, "group": group, "score": score.astype(int)})


def lists(applicants, places, appeal, **columns):
    """Everyone's three most appealing places. `appeal` and `columns` are applicants × places."""
    where = np.argsort(-appeal, axis=1)[:, :3].ravel()
    who = np.arange(PEOPLE).repeat(3)
    chosen = {
        "applicant": applicants["applicant"].to_numpy()[who],
        "authority": np.array(places)[where],
        "rank": np.tile([1, 2, 3], PEOPLE),
    }
    return pd.DataFrame(chosen | {name: each[who, where] for name, each in columns.items()})


def tastes(rng, places):
    """The earlier places are the more popular."""
    return rng.normal(np.linspace(1, 0, len(places)), 1, (PEOPLE, len(places)))


def zones_and_siblings(rng):
    """Four schools along a road of 8 km. Poorer families mostly live at its far end."""
    places = ["Hill", "Park", "Bridge", "Harbour"]
    applicants = people(rng, {"low income": 0.4, "other": 0.6}, {"low income": -8})
    applicants["tiebreak"] = rng.permutation(PEOPLE) + 1
    home = rng.normal(np.where(applicants["group"] == "other", 3, 5.5), 2).clip(0, 8)
    km = np.abs(home[:, None] - [1, 3, 5, 7]).round(1)
    has_sibling = (km == km.min(axis=1, keepdims=True)) & (rng.random((PEOPLE, 1)) < 0.2)
    columns = {
        "sibling": np.where(has_sibling, "yes", "no"),
        "zone": np.where(km <= 1.5, "walk", "bus"),
    }
    appeal = tastes(rng, places) - 0.2 * km + 2 * has_sibling
    seats = pd.DataFrame({"authority": places, "capacity": [40, 45, 45, 50]})
    return applicants, lists(applicants, places, appeal, **columns), seats


def nested_reserves(rng):
    places = ["Engineering", "Science", "Commerce", "Arts"]
    applicants = people(rng, {"general": 0.55, "B": 0.33, "C": 0.12}, {"B": -7, "C": -16})
    applicants["woman"] = np.where(rng.random(PEOPLE) < 0.35, "yes", "no")
    seats = pd.DataFrame(
        {"authority": places, "capacity": [30, 30, 40, 40], "c_seats": [5, 5, 7, 7]}
    )
    return applicants, lists(applicants, places, tastes(rng, places)), seats


def cascade(rng):
    places = ["Medicine", "Law", "Computing", "Teaching"]
    applicants = people(rng, {"minority": 0.3, "majority": 0.7}, {"minority": -7})
    is_public = rng.random(PEOPLE) < np.where(applicants["group"] == "minority", 0.6, 0.35)
    is_poor = rng.random(PEOPLE) < np.where(is_public, 0.35, 0.05)
    applicants["score"] -= 5 * is_public + 4 * is_poor
    applicants["school"] = np.where(is_public, "public", "private")
    applicants["income"] = np.where(is_poor, "low", "higher")
    seats = pd.DataFrame({"authority": places, "capacity": [22, 30, 34, 44]})
    return applicants, lists(applicants, places, tastes(rng, places)), seats


if __name__ == "__main__":
    for example in zones_and_siblings, nested_reserves, cascade:
        folder = HERE / example.__name__.replace("_", "-")
        tables = example(np.random.default_rng(0))
        for name, table in zip(["applicants", "applications", "authorities"], tables, strict=True):
            table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")
