"""The terms that reports use. A report explains each where it first appears."""

import re
from typing import NamedTuple


class Term(NamedTuple):
    name: str
    pattern: str  # how it may be written in a sentence, a heading or a figure
    meaning: str


TERMS = (
    Term(
        "APM",
        r"APMs?(?!-Q)",
        "The adaptive priority mechanism. It adds points to a group's scores, and fewer for each "
        "member that it admits. Past the group's target it can take points away.",
    ),
    Term(
        "APM-Q",
        "APM-Q",
        "A central plan. It fixes how many of each group go to each authority, for the highest "
        "total value. Within a group, higher scores choose first.",
    ),
    Term(
        "Planner",
        "planner",
        "A benchmark: the placement with the highest total value, whatever applicants prefer "
        "among the authorities that they listed.",
    ),
    Term(
        "Authority",
        "authority|authorities",
        "A school, university, hospital or other body that admits applicants.",
    ),
    Term("Today's rule", "today's rules?", "What the scenario says that each authority uses now."),
    Term("Score alone", "score alone", "The rule that admits the highest scores."),
    Term(
        "Bonus",
        "bonus|bonuses",
        "The rule that adds the same points to every member of a group, however many are admitted.",
    ),
    Term(
        "Quota",
        "quotas?|reserves",
        "The rule that reserves seats for a group, whatever the scores. Its reserves may be filled "
        "before the open seats or after them.",
    ),
    Term("Slot", "slots?", "A block of a quota's seats, with its own conditions and ranking."),
    Term(
        "Boost",
        "boosts?",
        "The points that a rule adds to an applicant's score. A negative boost takes points away.",
    ),
    Term(
        "Objective",
        "objectives?",
        "What an authority wants: high scores, and usually a certain mix of groups.",
    ),
    Term("Target", "targets?", "The share of its seats that an authority wants a group to have."),
    Term(
        "Weight",
        "weights?",
        "How much an authority minds the mix of groups. At 0 only scores count.",
    ),
    Term(
        "Curvature",
        "curvatures?",
        "How fast the loss grows as a share moves off its target. At 2, twice the gap is four "
        "times the loss.",
    ),
    Term(
        "Value",
        "values?|points per seat|worth",
        "What an authority makes of those whom it admits: their scores, plus a term for the mix of "
        "groups. One point per seat is as good as a mean score that is one point higher.",
    ),
    Term(
        "Blocking pair",
        "blocking pairs?",
        "An applicant and an authority that would both rather have each other than what they got. "
        "Under the rules, its rule would take the applicant. Under the objectives, its value would "
        "rise.",
    ),
    Term(
        "Stable matching",
        "stable",
        "A placement with no blocking pair under the rules. A central clearing house gives one.",
    ),
    Term("Misplaced", "misplaced", "Placed otherwise than in the stable matching."),
    Term(
        "Deferred acceptance",
        "deferred acceptance",
        "The method of a clearing house. Applicants try their choices in turn, and authorities "
        "hold their best so far until nobody is turned away.",
    ),
    Term(
        "Cutoff",
        "cutoffs?",
        "The score with which one more applicant of a group would have got in; −∞ means any score.",
    ),
    Term(
        "Stage",
        "stages?",
        "One authority's turn. Applicants without a seat may apply, and its admissions are final.",
    ),
    Term(
        "Season",
        "seasons?",
        "One round in which the authorities admit one after another. The same applicants play it "
        "again and again, to see where the market settles.",
    ),
    Term(
        "Learning applicants",
        "learning",
        "They wait for a better offer if they believe that they will get it, and correct their "
        "beliefs from the cutoffs that are published each season.",
    ),
    Term(
        "Aiming applicants",
        "aiming",
        "They apply only to the best authority whose published cutoffs they have always cleared.",
    ),
    Term(
        "Equilibrium applicants",
        "equilibrium",
        "They know the cutoffs of the stable matching, and wait for the best authority that will "
        "take them.",
    ),
    Term("Myopic applicants", "myopic", "They apply everywhere, and take the first offer."),
    Term(
        "Forecasting applicants",
        "forecasting",
        "They forecast the cutoffs from earlier years, and wait for the best authority that they "
        "expect to take them.",
    ),
    Term("Last-year applicants", "last-year", "They expect last year's cutoffs to hold again."),
    Term("Cohort", "cohorts?", "The applicants of one year."),
    Term("Pool", "pools?", "Those who applied to one authority."),
    Term("Regret", "regret", "The value that APM would have added, choosing from the same pool."),
    Term("Rank", "ranks?", "A place on an applicant's list; 1 is the first choice."),
)


class Glossary:
    """Hands out each term once.

    >>> glossary = Glossary()
    >>> [term.name for term in glossary.new_in("Each cohort's pool")]
    ['Cohort', 'Pool', 'Authority']
    >>> glossary.new_in("Two cohorts")
    []
    """

    def __init__(self) -> None:
        self._unexplained = list(TERMS)

    def new_in(self, text: str) -> list[Term]:
        """Those that appear for the first time, in their order; then those that they rest on."""
        text = " ".join(text.split())
        found = {
            term: seen.start()
            for term in self._unexplained
            if (seen := re.search(rf"\b(?:{term.pattern})\b", text, re.IGNORECASE))
        }
        if not found:
            return []
        self._unexplained = [term for term in self._unexplained if term not in found]
        terms = sorted(found, key=found.__getitem__)
        return terms + self.new_in(" ".join(term.meaning for term in terms))
