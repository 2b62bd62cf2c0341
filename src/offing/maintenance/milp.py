"""The daily MILP in Pyomo: as the authors' code states it, and in a compact, equivalent form."""

# mypy: allow-untyped-defs

import numpy as np
import pyomo.environ as pyo

from offing.maintenance.checks import numbers
from offing.maintenance.day import NOT_TODAY, Day, Plan, choice_costs
from offing.solvers import solve


def full_model(day: Day, saleable_fraction: float = 1.0) -> pyo.ConcreteModel:
    """Maximise expected profit, with the state of every turbine in every hour and scenario.

    Only this form can cap today's sales at a ``saleable_fraction`` of the turbines' output.
    """
    numbers("saleable_fraction", saleable_fraction, (), 0, 1)
    farm, rho, count = day.farm, day.tasks.interrupted.astype(int), len(day.tasks)
    zeta, later_zeta, later_h = day.alive.astype(int), 1 * day.later_alive, day.later_mission_h
    repair_usd = (1 - rho) * np.where(zeta, farm.preventive_usd, farm.corrective_usd)
    later_usd = (1 - rho[:, None]) * np.where(later_zeta, farm.preventive_usd, farm.corrective_usd)
    later_usd = later_usd + farm.crew_usd_h * later_h
    tomorrow_usd_h = day.later_power_mw[0] * day.later_price_usd_mwh[0]
    mission_h = dict(zip(farm.start_hours.tolist(), day.mission_h, strict=True))
    today_h = {t: np.minimum(hours, 24 - t) for t, hours in mission_h.items()}

    m = shared_model(day)
    m.HOURS = pyo.RangeSet(0, 23)
    m.in_repair = pyo.Var(m.HOURS, m.TASKS, m.SCENARIOS, domain=pyo.Binary)
    m.crew_out = pyo.Var(m.HOURS, m.TASKS, m.SCENARIOS, domain=pyo.Binary)
    m.available = pyo.Var(m.HOURS, m.TASKS, m.SCENARIOS, domain=pyo.Binary)
    m.later_available = pyo.Var(m.DAYS, m.TASKS, m.SCENARIOS, domain=pyo.Binary)
    m.unfinished = pyo.Var(m.TASKS, m.SCENARIOS, domain=pyo.Binary)
    m.backlog_h = pyo.Var(m.TASKS, m.SCENARIOS, domain=pyo.NonNegativeIntegers)
    m.energy = pyo.Var(m.HOURS, m.TASKS, m.SCENARIOS, domain=pyo.NonNegativeReals)
    m.later_energy = pyo.Var(m.DAYS, m.TASKS, m.SCENARIOS, domain=pyo.NonNegativeReals)

    @m.Constraint(m.STARTS, m.TASKS, m.SCENARIOS)
    def mission_runs(m, t, i, s):
        hours = int(today_h[t][i, s])
        return sum(m.in_repair[h, i, s] for h in range(t, t + hours)) >= hours * m.start[t, i]

    @m.Constraint(m.TASKS, m.SCENARIOS)
    def work_is_left(m, i, s):
        left = sum((mission_h[t][i, s] - today_h[t][i, s]) * m.start[t, i] for t in m.STARTS)
        return m.backlog_h[i, s] >= left

    @m.Constraint(m.TASKS, m.SCENARIOS)
    def mark_unfinished(m, i, s):
        return m.unfinished[i, s] >= m.backlog_h[i, s] / 100

    @m.Constraint(m.HOURS, m.TASKS, m.SCENARIOS)
    def crew_stays_until_dark(m, t, i, s):
        return m.crew_out[t, i, s] >= m.in_repair[t, i, s] - t / farm.last_light_h

    @m.Constraint(m.HOURS, m.SCENARIOS)
    def enough_crews(m, t, s):
        return sum(m.crew_out[t, i, s] for i in m.TASKS) <= farm.crews + m.extra_crews[s]

    @m.Constraint(m.HOURS, m.TASKS, m.SCENARIOS)
    def down_until_visited(m, t, i, s):
        visited = sum((24 - h) * m.start[h, i] for h in m.STARTS) / (24.1 - t)
        return m.available[t, i, s] <= zeta[i] * (1 - rho[i]) + visited

    @m.Constraint(m.HOURS, m.TASKS, m.SCENARIOS)
    def down_during_repair(m, t, i, s):
        return m.available[t, i, s] <= 1 - m.in_repair[t, i, s]

    @m.Constraint(m.DAYS, m.TASKS, m.SCENARIOS)
    def later_down_until_visited(m, d, i, s):
        visit = sum(e * m.later[e, i, s] for e in m.DAYS)
        visited = (len(m.DAYS) - visit) / (len(m.DAYS) - d + 0.1)
        return m.later_available[d, i, s] <= later_zeta[d - 1, i, s] * (1 - rho[i]) + visited

    @m.Constraint()
    def vessel_needed(m):
        return count * m.vessel >= sum(m.start.values())

    @m.Constraint(m.DAYS, m.SCENARIOS)
    def later_vessel_needed(m, d, s):
        return count * m.later_vessel[d, s] >= sum(m.later[d, i, s] for i in m.TASKS)

    @m.Constraint(m.SCENARIOS)
    def crew_hours(m, s):
        hours = sum(m.crew_out[t, i, s] for t in m.HOURS for i in m.TASKS)
        return hours <= farm.regular_h + m.overtime_h[s] + m.extra_h[s]

    @m.Constraint(m.DAYS, m.SCENARIOS)
    def later_crew_hours(m, d, s):
        hours = sum(later_h[d - 1, i, s] * m.later[d, i, s] for i in m.TASKS)
        carried = sum(m.backlog_h[i, s] for i in m.TASKS) if d == 1 else 0
        return hours + carried <= farm.regular_h + m.later_overtime_h[d, s]

    @m.Constraint(m.HOURS, m.TASKS, m.SCENARIOS)
    def energy_limit(m, t, i, s):
        return m.energy[t, i, s] <= day.power_mw[t, s] * m.available[t, i, s]

    @m.Constraint(m.HOURS, m.SCENARIOS)
    def sales_limit(m, t, s):
        sold = sum(m.energy[t, i, s] for i in m.TASKS)
        return sold <= saleable_fraction * count * day.power_mw[t, s]

    @m.Constraint(m.DAYS, m.TASKS, m.SCENARIOS)
    def later_energy_limit(m, d, i, s):
        stopped = later_zeta[d - 1, i, s] * (1 - rho[i] if farm.corrects("interrupted") else 1)
        hours = 24 * m.later_available[d, i, s] - stopped * later_h[d - 1, i, s] * m.later[d, i, s]
        return m.later_energy[d, i, s] <= day.later_power_mw[d - 1, s] * hours

    @m.Expression(m.TASKS, m.SCENARIOS)
    def margin_usd(m, i, s):
        today = sum(
            day.price_usd_mwh[t, s] * m.energy[t, i, s] - farm.crew_usd_h * m.crew_out[t, i, s]
            for t in m.HOURS
        )
        later = sum(
            day.later_price_usd_mwh[d - 1, s] * m.later_energy[d, i, s]
            - later_usd[d - 1, i, s] * m.later[d, i, s]
            for d in m.DAYS
        )
        return_trip = farm.vessel_usd + farm.first_light_h * tomorrow_usd_h[s]
        delay = tomorrow_usd_h[s] * day.stretch[0, s] * m.backlog_h[i, s]
        wages = farm.corrects("wages") * farm.crew_usd_h * m.backlog_h[i, s]
        return today + later - return_trip * m.unfinished[i, s] - delay - wages

    repairs = sum(repair_usd[i] * m.start[t, i] for t, i in m.start)
    margin = sum(m.margin_usd.values()) / len(m.SCENARIOS)
    m.profit_usd = pyo.Objective(expr=margin - repairs - m.shared_usd, sense=pyo.maximize)
    return m


def compact_model(day: Day) -> pyo.ConcreteModel:
    """Minimise expected cost, with all that follows from a start worked out beforehand."""
    farm, costs, later_h, first = (
        day.farm,
        choice_costs(day),
        day.later_mission_h,
        day.farm.first_light_h,
    )
    m = shared_model(day)

    def over_starts(values):
        return sum(values[t - first, i].item() * m.start[t, i] for t, i in m.start)

    @m.Constraint(m.TASKS)
    def vessel_needed(m, i):
        return sum(m.start[t, i] for t in m.STARTS) <= m.vessel

    @m.Constraint(m.DAYS, m.TASKS, m.SCENARIOS)
    def later_vessel_needed(m, d, i, s):
        return m.later[d, i, s] <= m.later_vessel[d, s]

    @m.Constraint(m.STARTS, m.SCENARIOS)
    def enough_crews(m, h, s):
        return over_starts(costs.busy[:, :, h - first, s]) <= farm.crews + m.extra_crews[s]

    @m.Constraint(m.SCENARIOS)
    def crew_hours(m, s):
        return over_starts(costs.crew_h[..., s]) <= farm.regular_h + m.overtime_h[s] + m.extra_h[s]

    @m.Constraint(m.DAYS, m.SCENARIOS)
    def later_crew_hours(m, d, s):
        hours = sum(later_h[d - 1, i, s] * m.later[d, i, s] for i in m.TASKS)
        carried = over_starts(costs.backlog_h[..., s]) if d == 1 else 0
        return hours + carried <= farm.regular_h + m.later_overtime_h[d, s]

    waiting = 0
    for (d, i, s), choice in m.later.items():
        if np.isfinite(costs.later_usd[d - 1, i, s]):
            waiting += costs.later_usd[d - 1, i, s] / len(m.SCENARIOS) * choice
        else:
            choice.setub(0)
    starting = over_starts(np.where(day.useful, costs.start_usd, 0))
    m.cost_usd = pyo.Objective(expr=starting + waiting + m.shared_usd)
    return m


def solve_milp(
    day: Day,
    model: pyo.ConcreteModel,
    solver: str = "highs",
    *,
    gap: float = 0.0,
    time_limit_s: float | None = None,
) -> Plan:
    """Solve the full or the compact model of a day, and give the result as a cost.

    ``gap`` is relative to the model's own objective: profit in the full model, and cost in the
    compact one.
    """
    outcome = solve(model, solver, gap=gap, time_limit_s=time_limit_s)

    def as_cost(value: float) -> float:
        return day.full_revenue_usd - value if hasattr(model, "profit_usd") else value

    start_hour = np.full(len(day.tasks), NOT_TODAY)
    if outcome.status == "infeasible":
        return Plan(start_hour, np.inf, np.inf)
    bound_usd = -np.inf if outcome.bound is None else as_cost(outcome.bound)
    if outcome.objective is None and outcome.status == "time limit":
        return Plan(start_hour, np.inf, bound_usd)
    cost_usd = as_cost(outcome.require("The daily MILP"))
    for (hour, task), choice in model.start.items():
        if choice.value > 0.5:
            start_hour[task] = hour
    return Plan(start_hour, cost_usd, bound_usd)


def shared_model(day: Day) -> pyo.ConcreteModel:
    """State what both forms have in common: the choices, the vessel and the overtime."""
    farm, cap = day.farm, (0, day.farm.overtime_cap_h)
    m = pyo.ConcreteModel()
    m.STARTS = pyo.Set(initialize=farm.start_hours.tolist())
    m.TASKS = pyo.RangeSet(0, len(day.tasks) - 1)
    m.DAYS = pyo.RangeSet(1, len(day.stretch))
    m.SCENARIOS = pyo.RangeSet(0, day.stretch.shape[1] - 1)
    m.start = pyo.Var(m.STARTS, m.TASKS, domain=pyo.Binary)
    m.vessel = pyo.Var(domain=pyo.Binary)
    m.later = pyo.Var(m.DAYS, m.TASKS, m.SCENARIOS, domain=pyo.Binary)
    m.later_vessel = pyo.Var(m.DAYS, m.SCENARIOS, domain=pyo.Binary)
    m.overtime_h = pyo.Var(m.SCENARIOS, domain=pyo.NonNegativeIntegers, bounds=cap)
    m.later_overtime_h = pyo.Var(m.DAYS, m.SCENARIOS, domain=pyo.NonNegativeIntegers, bounds=cap)
    m.extra_h = pyo.Var(m.SCENARIOS, domain=pyo.NonNegativeIntegers)
    m.extra_crews = pyo.Var(m.SCENARIOS, domain=pyo.NonNegativeIntegers)
    for slot, task in np.argwhere(~day.useful):
        m.start[farm.first_light_h + slot, task].fix(0)

    @m.Constraint(m.TASKS, m.SCENARIOS)
    def done_once(m, i, s):
        return sum(m.start[t, i] for t in m.STARTS) + sum(m.later[d, i, s] for d in m.DAYS) == 1

    @m.Constraint(m.TASKS)
    def follow_rule(m, i):
        return int(day.must_start[i]), sum(m.start[t, i] for t in m.STARTS), int(day.may_start[i])

    in_scenarios = (
        farm.vessel_usd * sum(m.later_vessel.values())
        + farm.overtime_usd_h * (sum(m.overtime_h.values()) + sum(m.later_overtime_h.values()))
        + farm.penalty_usd * (sum(m.extra_h.values()) + sum(m.extra_crews.values()))
    )
    m.shared_usd = pyo.Expression(expr=farm.vessel_usd * m.vessel + in_scenarios / len(m.SCENARIOS))
    return m
