"""The terms and symbols that the page of findings uses, beyond those of the reports."""

from market_sim.viz.pages.terms import TERMS, Glossary, Term

MORE_TERMS = (
    Term("Tuned", "tuned", "With the bonus or the reserves that did best on sample cohorts."),
    Term("Class", "class|classes", "Those whom one authority admits."),
    Term("Order", "orders?", "The sequence in which the authorities admit."),
    Term(
        "Contested pool",
        "contested",
        "One from which the seats could be split between the groups in more than one way.",
    ),
    Term("Guessing applicants", "guessing", "They wait or apply on cutoffs drawn at random."),
    Term(
        "Reserves first, open seats first",
        "reserves first|open seats first",
        "The two ways to fill a quota. With the open seats first, a group's high scorers do not "
        "use up its reserve.",
    ),
    Term("Brute force", "brute force", "Trying every class that a pool allows, to find the best."),
    Term(
        "u and u′",
        "u",
        "u is the objective's term for the mix of groups, as a function of a group's share of the "
        "seats. u′ is its slope. APM's boost is the change in u from one more seat, which u′ only "
        "approximates.",
    ),
    Term("h", "h(?= =)", "The function that turns a score into value. Usually it changes nothing."),
    Term(
        "Settle",
        "settles?",
        "A run has settled when another season would change nothing. One that is cycling keeps "
        "coming back to the same matchings, and may do so for ever.",
    ),
    Term(
        "Applicant-optimal",
        "applicant-optimal",
        "Settled at the stable matching that applicants like best, where there are several.",
    ),
    Term(
        "Continuum",
        "continuum",
        "The paper's limit of a very large market. Applicants are counted as a mass, not one by "
        "one, so there is no luck of the draw.",
    ),
    Term(
        "The map T",
        "map T",
        "One round of adjustment. Each authority sets the cutoffs that it would choose, given who "
        "would come to it at the others' cutoffs.",
    ),
    Term(
        "Holding out",
        "holding out",
        "Passing up one's stable match, in the hope of a better offer at a later stage.",
    ),
    Term("Tastes", "tastes", "How applicants rank the authorities."),
    Term(
        "State",
        "states?",
        "How the groups' scores and numbers turn out. An authority usually fixes its rule before "
        "it knows.",
    ),
    Term("Closed form", "closed forms?", "An exact formula, worked out without simulation."),
    Term(
        "Monotone APM",
        "monotone",
        "One under which an applicant's standing never rises as more of their group are admitted.",
    ),
    Term(
        "Greedy choice",
        "greedy",
        "Admitting one at a time, always the applicant who adds the most value now.",
    ),
    Term(
        "κγβ",
        "κγβ",
        "The product of κ, γ and β, which the paper uses to compare the two rules. It predicts "
        "that a bonus beats a quota when this is below 1.",
    ),
    Term("Var", "Var", "The variance of the majority's score ω."),
    Term(
        "C″ and B″",
        "C(?=″)",
        "How fast marginal cost and marginal benefit change, in Weitzman's choice between setting "
        "a price and a quantity. A bonus is like a price, and a quota like a quantity.",
    ),
    Term(
        "Separable",
        "separable",
        "The objective is a sum of one term for the scores and one for each group.",
    ),
    Term(
        "Concave",
        "concave|concavity",
        "One more member of a group never adds more to the mix's term than the last one did.",
    ),
    Term("Kink", "kinks?|kinked", "A share at which the worth of one more member drops at once."),
    Term(
        "`BestClass`", "BestClass", "The rule that searches the groups' counts for the best class."
    ),
    Term(
        "Fixed point",
        "fixed points?",
        "A class whose shares give the boosts under which that same class is admitted.",
    ),
    Term(
        "Moment",
        "moments?",
        "The gains from moving a few seats from one tier's reserve to another's. If the reserves "
        "were the best for an objective, all would be zero. The fit seeks the objective that "
        "brings them nearest to zero, and what remains is unexplained.",
    ),
    Term(
        "Loss from underrepresentation",
        "underrepresentation",
        "The value that the reserves lose because the tiers' shares miss their targets.",
    ),
    Term("Identified", "identified", "The data single out one weight and one curvature."),
    Term(
        "Bootstrap interval",
        "bootstrap",
        "One found by repeating the estimate on resamples: random redraws of the data.",
    ),
)

#: Terms of the reports that this page also writes as a bare word, in a table or beside a line.
BARE_WORDS = {
    "Equilibrium applicants": "equilibrium",
    "Trial strategy": "trial",
    "Committing strategy": "committing",
}


def page_glossary(left_out: set[str]) -> Glossary:
    """A glossary of the reports' terms and `MORE_TERMS`, without those named in `left_out`.

    Where both define a term, `MORE_TERMS` wins.
    """
    by_name = {term.name: term for term in (*TERMS, *MORE_TERMS)}
    return Glossary(
        term._replace(pattern=BARE_WORDS.get(name, term.pattern))
        for name, term in by_name.items()
        if name not in left_out
    )
