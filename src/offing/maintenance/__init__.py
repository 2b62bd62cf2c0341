"""STOCHOS: stochastic opportunistic maintenance scheduling for offshore wind farms.

After Papadopoulos, Coit and Ezzat, arXiv:2207.02274, as their code states the model.
"""

from offing.maintenance.day import NOT_TODAY, Costs, Day, Plan, assemble_day, choice_costs
from offing.maintenance.decomposition import cheapest_cover, solve_by_decomposition
from offing.maintenance.evaluation import (
    calibration,
    compare,
    complete_experiments,
    moving_block_interval,
    overlap_interval,
)
from offing.maintenance.farm import CORRECTIONS, Farm, Site, Tasks, make_site, make_tasks
from offing.maintenance.host import HostDay, HostPlan, host_model, solve_host
from offing.maintenance.milp import compact_model, full_model, shared_model, solve_milp
from offing.maintenance.missions import access_share, access_terms, mission_hours, within_limits
from offing.maintenance.relaxation import solve_by_relaxation
from offing.maintenance.scenarios import (
    Scenarios,
    gp_scenarios,
    marginal_scenarios,
    point_scenario,
    posterior,
    weibull_lives,
    with_history,
)
from offing.maintenance.schedule import schedule
from offing.maintenance.simulation import (
    COMPONENTS,
    METRICS,
    Mission,
    Run,
    days_needed,
    execute,
    run_experiments,
    simulate,
    start_days,
)
from offing.maintenance.strategies import EXACT_TASKS, STRATEGIES, make_day, solve_day

__all__ = [
    "COMPONENTS",
    "CORRECTIONS",
    "EXACT_TASKS",
    "METRICS",
    "NOT_TODAY",
    "STRATEGIES",
    "Costs",
    "Day",
    "Farm",
    "HostDay",
    "HostPlan",
    "Mission",
    "Plan",
    "Run",
    "Scenarios",
    "Site",
    "Tasks",
    "access_share",
    "access_terms",
    "assemble_day",
    "calibration",
    "cheapest_cover",
    "choice_costs",
    "compact_model",
    "compare",
    "complete_experiments",
    "days_needed",
    "execute",
    "full_model",
    "gp_scenarios",
    "host_model",
    "make_day",
    "make_site",
    "make_tasks",
    "marginal_scenarios",
    "mission_hours",
    "moving_block_interval",
    "overlap_interval",
    "point_scenario",
    "posterior",
    "run_experiments",
    "schedule",
    "shared_model",
    "simulate",
    "solve_by_decomposition",
    "solve_by_relaxation",
    "solve_day",
    "solve_host",
    "solve_milp",
    "start_days",
    "weibull_lives",
    "with_history",
    "within_limits",
]
