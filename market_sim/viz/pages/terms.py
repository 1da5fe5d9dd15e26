"""The terms that reports use. A report explains each where it first appears."""

import re
from collections.abc import Iterable
from typing import NamedTuple


class Term(NamedTuple):
    """A word that a reader may not know, and what it means."""

    name: str
    pattern: str  # how it may be written in a sentence, a heading or a figure
    meaning: str


_BEHAVIOURS = "aiming|equilibrium|forecasting|last-year|learning|myopic"
#: After a common word, this makes it the name of a strategy: "learning and myopic applicants".
_APPLICANTS = rf"(?=(?:,? (?:and |or )?(?:{_BEHAVIOURS}))* (?:applicants|ones))"
_AUTHORITIES = "(?= strategy| authorities)"

_RULES = (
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
    Term("Today's rule", "today's rules?", "What the scenario says that each authority uses now."),
    Term("Score alone", "score alone", "The rule that admits the highest scores."),
    Term(
        "Bonus",
        "bonus|bonuses",
        "The rule that adds the same points to every member of a group, however many are admitted.",
    ),
    Term(
        "Quota",
        "quotas?|reserves|open seats first",
        "The rule that reserves seats for a group. Its reserves may be filled first, or after the "
        "seats that are open to all.",
    ),
    Term("Slot", "slots?", "A block of a quota's seats, with its own conditions and ranking."),
    Term(
        "Boost",
        "boosts?",
        "The points that a rule adds to an applicant's score. A negative boost takes points away.",
    ),
    Term(
        "Fixed rule",
        "fixed rules?",
        "One whose numbers are set before anyone applies, as a bonus's and a quota's are.",
    ),
    Term(
        "Family",
        "(?:no|best|leading|which|each) family|family of fixed",
        "A kind of rule, with any numbers: bonus, reserves first, or open seats first.",
    ),
    Term(
        "Substitutable",
        "substitutable",
        "Said of a rule under which more rivals never help anyone to get in.",
    ),
    Term("Lottery", "lottery|lotteries", "The random draw that settles ties. The seed fixes it."),
)

_AIMS = (
    Term(
        "Authority",
        "authority|authorities",
        "A school, university, hospital or other body that admits applicants.",
    ),
    Term(
        "Objective",
        "objectives?",
        "What an authority wants: high scores, and usually a certain mix of groups.",
    ),
    Term(
        "Target",
        "targets?",
        "The share of its seats that an authority wants a group to have: no less and, by default, "
        "no more.",
    ),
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
        "values?|points per seat|(?:is|are|was|were) worth",
        "What an authority makes of those whom it admits: their scores, plus a term for the mix of "
        "groups. One point per seat is as good as a mean score that is one point higher.",
    ),
    Term(
        "Diversity",
        r"diversity(?= per seat| \(points)|against diversity",
        "The part of the value that comes from the mix of groups.",
    ),
    Term(
        "Certainty equivalent",
        "certainty equivalents?",
        "The sure value that an authority would swap for one that varies from year to year.",
    ),
    Term("Regret", "(?<!who )regret", "The value that APM would have added, from the same pool."),
)

_MATCHINGS = (
    Term(
        "Blocking pair",
        "blocking pairs?",
        "An applicant who would rather be at an authority that would rather have them: by its "
        "rule (under the rules), or by what it wants (under the objectives).",
    ),
    Term(
        "Stable matching",
        "stable",
        "A placement in which nobody would rather be at an authority whose rule would take them. "
        "A central clearing house gives one.",
    ),
    Term("Misplaced", "misplaced", "Placed otherwise than in the stable matching."),
    Term(
        "Feasible",
        "feasible|infeasible",
        "No authority is over its seats, and everyone placed listed the place and may have it.",
    ),
    Term(
        "Deferred acceptance",
        "deferred acceptance",
        "The method of a clearing house. One side proposes to its choices in turn, and the other "
        "holds the best proposals so far, until none is refused.",
    ),
    Term(
        "Immediate acceptance",
        "immediate.acceptance",
        "Everyone applies to their first choice, those left to their second, and so on. Each "
        "round's admissions are final.",
    ),
    Term(
        "Top trading cycles",
        "top.trading.cycles",
        "Each authority offers a seat to its best applicant, and applicants swap these offers.",
    ),
    Term(
        "Efficiency adjustment",
        "efficiency.adjust(?:ment|ed)",
        "After deferred acceptance, applicants waive claims that gain them nothing, so that others "
        "can move up their lists. Nobody moves down.",
    ),
    Term(
        "Cutoff",
        "cutoffs?",
        "The score with which one more applicant of a group would have got in. At -∞ any score "
        "would do, and at ∞ none is enough by itself.",
    ),
    Term(
        "Rank",
        "(?:mean|equal|the|a|their) ranks?",
        "A place on an applicant's list; 1 is the first choice.",
    ),
    Term("Cohort", "cohorts?", "The applicants of one year."),
    Term("Pool", "pools?", "Those who applied to one authority."),
    Term("Class", "same class(?:es)?", "Those whom an authority admits."),
)

_GAME = (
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
        f"learning{_APPLICANTS}",
        "They wait for a better offer if they believe that they will get it, and correct their "
        "beliefs from the cutoffs that are published each season.",
    ),
    Term(
        "Aiming applicants",
        f"aiming{_APPLICANTS}",
        "They apply only to the best authority whose published cutoffs they have always cleared.",
    ),
    Term(
        "Equilibrium applicants",
        f"equilibrium{_APPLICANTS}",
        "They know the cutoffs of the stable matching, and wait for the best authority that will "
        "take them.",
    ),
    Term("Myopic applicants", "myopic", "They apply everywhere, and take the first offer."),
    Term(
        "Forecasting applicants",
        f"forecasting{_APPLICANTS}",
        "They forecast the cutoffs from earlier years, and wait for the best authority that they "
        "expect to take them.",
    ),
    Term("Last-year applicants", "last-year", "They expect last year's cutoffs to hold again."),
    Term("Fixed strategy", f"fixed{_AUTHORITIES}", "The authority keeps its rule every year."),
    Term(
        "Hindsight strategy",
        "hindsight",
        "The authority takes the rule that would have served it best on its past pools.",
    ),
    Term(
        "Retuning strategy",
        "retuning|retuned",
        "The authority keeps its kind of rule, with the numbers that suit its past pools best.",
    ),
    Term(
        "Trial strategy",
        f"trial{_AUTHORITIES}",
        "The authority tries each rule once, and then mostly keeps to the best so far.",
    ),
    Term(
        "Committing strategy",
        f"committing{_AUTHORITIES}",
        "The authority announces the rule that serves it best once applicants react to it.",
    ),
    Term("Shock", "shocks?", "A random shift, each year, in a whole group's scores or numbers."),
)

_EVIDENCE = (
    Term(
        "95% interval",
        "95% (?:intervals?|margins?)|±|told apart|margin of",
        "How far chance could have moved a figure. The margin, after ±, is half of its width. Two "
        "rules are told apart if the interval for their difference leaves out 0.",
    ),
    Term(
        "Left out",
        "(?:cohorts?|years?|each) (?:was )?left out",
        "Not used in tuning a rule, and so a fair test of it.",
    ),
    Term(
        "Resizing",
        "resizing|resized",
        "Keeping the kind of rule, and giving it the best numbers. They may favour other groups.",
    ),
    Term("Adapting", "adapting", "Responding to who applies each year, as no fixed rule can."),
    Term(
        "Moment",
        "(?:the|no|many|spare) moments|no moment",
        "What moving a few seats between reserves would gain. At the best reserves it is 0.",
    ),
    Term(
        "Misfit",
        "misfit",
        "The part of the moments that an objective leaves unexplained. At 0% it explains them all.",
    ),
    Term(
        "Resample",
        "resamples?",
        "A copy of the data, drawn from it at random, to see how much an estimate varies.",
    ),
)

TERMS = (*_RULES, *_AIMS, *_MATCHINGS, *_GAME, *_EVIDENCE)


class Glossary:
    """Hands out each term once.

    >>> glossary = Glossary()
    >>> [term.name for term in glossary.new_in("Each cohort's pool")]
    ['Cohort', 'Pool', 'Authority']
    >>> glossary.new_in("Two cohorts")
    []
    """

    def __init__(self, terms: Iterable[Term] = TERMS) -> None:
        self._unexplained = list(terms)

    def new_in(self, text: str) -> list[Term]:
        """Those that appear for the first time, in their order; then those that they rest on."""
        text = " ".join(text.split())
        found = {
            term: seen.start()
            for term in self._unexplained
            if (seen := re.search(rf"(?<!\w)(?:{term.pattern})(?!\w)", text, re.IGNORECASE))
        }
        if not found:
            return []
        self._unexplained = [term for term in self._unexplained if term not in found]
        terms = sorted(found, key=found.__getitem__)
        return terms + self.new_in(" ".join(term.meaning for term in terms))
