# The public API. A name that is not here is internal, and may change.

from . import plots as plots
from .analysis.auditing.audit import Audit as Audit, check as check
from .analysis.comparing.compare import Comparison as Comparison, compare as compare
from .analysis.explaining.explain import Explanation as Explanation, explain as explain
from .analysis.incentives import (
    BruteForce as BruteForce,
    commitment_gain as commitment_gain,
    holding_out as holding_out,
    regret as regret,
)
from .analysis.inspection import Inspection as Inspection, inspect as inspect
from .analysis.ordering.order_sweep import OrderSweep as OrderSweep
from .analysis.ordering.orders import orders as orders
from .analysis.outcome import Outcome as Outcome, match as match
from .analysis.play import Run as Run, run as run
from .analysis.result import Result as Result
from .analysis.sweeps.result import Sweep as Sweep
from .analysis.years import Years as Years, years as years
from .cohorts.synthetic import Synthetic as Synthetic
from .continuum.distributions import Normal as Normal, Uniform as Uniform
from .continuum.economy import Economy as Economy, Taste as Taste
from .continuum.general_apm import GeneralAPM as GeneralAPM
from .continuum.solvers import (
    efficient_allocation as efficient_allocation,
    stable_allocation as stable_allocation,
)
from .continuum.two_groups import State as State, TwoGroups as TwoGroups
from .errors import (
    InputError as InputError,
    MarketWarning as MarketWarning,
    WorkerError as WorkerError,
)
from .game.agents import (
    AgentStrategy as AgentStrategy,
    Applicant as Applicant,
    Authority as Authority,
)
from .game.applying.forecasting import Forecasting as Forecasting
from .game.applying.stage import Published as Published, Stage as Stage
from .game.applying.strategies import (
    Aiming as Aiming,
    Equilibrium as Equilibrium,
    Learning as Learning,
    Myopic as Myopic,
    Strategy as Strategy,
)
from .game.choosing.experience import (
    AuthorityStrategy as AuthorityStrategy,
    Experience as Experience,
)
from .game.model import AdmissionsModel as AdmissionsModel
from .game.order import admission_orders as admission_orders
from .game.years import YearsModel as YearsModel
from .io.markets.assignment import load_assignment as load_assignment
from .io.markets.frames import (
    market_from_dicts as market_from_dicts,
    market_from_frames as market_from_frames,
)
from .io.settings.scenario_file import load_scenario as load_scenario
from .io.settings.study_file import load_study as load_study
from .markets.market import Market as Market
from .objectives.general import General as General, Overlapping as Overlapping
from .objectives.separable import (
    Custom as Custom,
    Linear as Linear,
    Power as Power,
    Schedule as Schedule,
    Scores as Scores,
    Target as Target,
)
from .policy.classify import classify as classify
from .policy.designing.design import Design as Design, design as design
from .policy.designing.market_design import MarketDesign as MarketDesign
from .policy.equivalence import (
    equivalent_bonus as equivalent_bonus,
    equivalent_quota as equivalent_quota,
)
from .policy.estimating.estimate import Estimate as Estimate, estimate as estimate
from .rules.apm import APM as APM, MonotoneAPM as MonotoneAPM
from .rules.base import Rule as Rule
from .rules.best_class import BestClass as BestClass
from .rules.pool import Pool as Pool
from .rules.priority import Merit as Merit, Priority as Priority
from .rules.quota import Quota as Quota, Slot as Slot
from .scenario import Scenario as Scenario
from .tuning.study import Study as Study, SyntheticCohorts as SyntheticCohorts
from .workers.runner import map_tasks as map_tasks
from .workflows.city import city as city, demo as demo
from .workflows.saving import save as save
from .workflows.serving import dashboard as dashboard
from .workflows.starting import init as init
from .workflows.sweeps.sweeping import sweep as sweep
from .year_plan import DrawnYears as DrawnYears

__version__: str
