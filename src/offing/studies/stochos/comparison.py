"""The lesson's experiment: every strategy from every start day, and the tables that follow."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from offing import maintenance
from offing.errors import InputError
from offing.intervals import Estimate
from offing.maintenance import Day, Farm, Plan, Site, Tasks
from offing.maintenance.simulation import RUN_COLUMNS
from offing.markup import counted, plain
from offing.page.prose import signed
from offing.parallel import remembered

LABELS = {
    "turbine": "Turbine",
    "repair_hours": "Repair (h)",
    "predicted_life_days": "Predicted life (days)",
    "true_life_days": "True life (days)",
    "start_hour": "Start hour",
    "likely_date": "Likely date",
    "strategy": "Strategy",
    "total_cost_usd": "Cost (USD)",
    "downtime_h": "Downtime (h)",
    "vessel_days": "Vessel days",
    "interruptions": "Interruptions",
    "excess": "Cost less STOCHOS's (USD)",
    "other_choice_usd": "Other choice (USD more)",
    "reason": "Why",
    "ours": "The same, in the lesson",
    "correction": "Correction",
    "ranking": "From cheapest up",
    "stochos_cost_usd": "STOCHOS (USD)",
    "pf_usd": "PF less that",
    "md_usd": "MD less that",
    "source": "Source",
    "cost_usd": "Cost (USD)",
    "booked_days": "Days booked",
    "production_loss_mwh": "Lost (MWh)",
    "preventive_repairs": "Preventive",
    "corrective_repairs": "Corrective",
    "spread": "Spread",
    "error": "Error of their mean",
    "forecast_error": "Error of the forecast",
    "inside_80": "Inside 80%",
} | {name: name.title() for name in ("step", "series", "route", "variables", "constraints")}
MEASURES = {
    "total_cost_usd": ",.0f",
    "downtime_h": ",.1f",
    "vessel_days": ".2f",
    "interruptions": ".2f",
}
FORMATS = MEASURES | {name: ",.0f" for name in LABELS if name.endswith(("usd", "mwh"))}
FORMATS |= {"excess": ",.0f", "ours": ",.0f"}
FORMATS |= dict.fromkeys(["booked_days", "preventive_repairs", "corrective_repairs"], ".2f")
PARTS = {
    "repair_usd": "Repairs",
    "vessel_usd": "Vessel",
    "crew_usd": "Wages",
    "overtime_usd": "Overtime",
    "revenue_loss_usd": "Lost revenue",
}
LARGE_FARM_STRATEGIES = ("PK", "STOCHOS", "PF", "TBS", "CMS")
_run = remembered(maintenance.run_experiments)


@dataclass(frozen=True, eq=False)
class Design:
    """A set of experiments: the same tasks, from each of some start days.

    Designs that are derived from one another share ``done``, so that no run is made twice.
    """

    site: Site
    farm: Farm
    tasks: Tasks
    days: np.ndarray
    scenarios: int
    seed: int
    block_runs: float = 3.0
    done: dict[tuple, dict] = field(default_factory=dict, repr=False)

    @property
    def exact(self) -> bool:
        """Whether the farm is small enough for exact, quick plans."""
        return len(self.tasks) <= maintenance.EXACT_TASKS

    def run(self, strategies: Sequence[str] = (), life_error: float | None = None) -> pd.DataFrame:
        """Return a row for each run: by default of all the strategies that the farm allows."""
        names = strategies or (maintenance.STRATEGIES if self.exact else LARGE_FARM_STRATEGIES)
        given, draws = (self.site, self.farm, self.tasks), (self.scenarios, self.seed, life_error)
        done = self.done.setdefault(given + draws, {})
        new = tuple(name for name in names if any((day, name) not in done for day in self.days))
        if new:
            rows = _run(*given, self.days, new, *draws).to_dict("records")
            done |= {(row["start_day"], row["strategy"]): row for row in rows}
        rows = [done[day, name] for day in self.days for name in names]
        return pd.DataFrame(rows, columns=RUN_COLUMNS)

    def compare(
        self, runs: pd.DataFrame, metrics: Sequence[str] = maintenance.METRICS
    ) -> pd.DataFrame:
        """Compare each strategy of ``runs`` with STOCHOS."""
        return maintenance.compare(runs, "STOCHOS", metrics, self.block_runs)

    def thinned(self, every: int) -> "Design":
        """Return the first experiment, and one in ``every`` so many after it."""
        return replace(self, days=self.days[::every])

    def on_farm(self, **changes: Any) -> "Design":
        """Return the same experiments on a changed farm."""
        return replace(self, farm=replace(self.farm, **changes))


def choose_days(
    site: Site,
    farm: Farm,
    tasks: Tasks,
    first_day: int,
    spacing_days: int,
    experiments: int | None,
    full: bool = False,
    own: bool = False,
) -> tuple[np.ndarray, str]:
    """Return the start days. A reader's ``own`` history may be too short: then say why."""
    try:
        days = maintenance.start_days(site, farm, tasks, first_day, spacing_days, experiments)
    except InputError as shortage:
        if not own:
            raise
        return np.array([], int), str(shortage)
    if experiments is None:
        most = 100 if full or len(tasks) <= maintenance.EXACT_TASKS else max(1, 80 // len(tasks))
        days = days[:: max(1, len(days) // most)][:most]
    return days, ""


def task_table(names: Sequence[str], tasks: Tasks) -> pd.DataFrame:
    """Return a row for each task."""
    columns = names, tasks.repair_h, tasks.predicted_life_days, tasks.true_life_days
    return pd.DataFrame(dict(zip(LABELS, columns, strict=False)))


def plan_summary(date: pd.Timestamp, plan: Plan) -> dict[str, Any]:
    """Return the keys of ``summary.json`` that describe today's plan."""
    return {
        "plan_date": f"{date:%Y-%m-%d}",
        "plan_tasks": len(plan.start_hour),
        "plan_starts": (plan.start_hour >= 0).sum(),
        "plan_cost_usd": plan.cost_usd,
        "plan_bound_usd": plan.bound_usd,
        "plan_gap": plan.gap,
    }


def advice(date: pd.Timestamp, orders: pd.DataFrame, plan: Plan) -> str:
    """Say what to start today, and how good the plan is."""
    starting = orders.dropna(subset="start_hour").itertuples()
    starts = ", ".join(f"{plain(row.turbine)} at {row.start_hour:02}:00" for row in starting)
    proof = "proven optimal" if plan.gap < 1e-9 else f"with a proven gap of {plan.gap:.2%}"
    return (
        f"**On {date:%d %B %Y}, start {starts or 'nothing'}.** The expected cost of closing every "
        f"task is {plan.cost_usd:,.0f} USD, {proof}."
    )


def three_routes(day: Day, solver: str) -> pd.DataFrame:
    """Solve a small day as both MILPs and by decomposition, and insist on one optimum."""
    models = {"Full MILP": maintenance.full_model, "Compact MILP": maintenance.compact_model}
    rows = {}
    for name, build in models.items():
        model = build(day)
        cost_usd = maintenance.solve_milp(day, model, solver).cost_usd
        rows[name] = model.nvariables(), model.nconstraints(), cost_usd
    rows["Decomposition"] = np.nan, np.nan, maintenance.solve_by_decomposition(day).cost_usd
    routes = pd.DataFrame(rows, ["variables", "constraints", "cost_usd"]).T.rename_axis("route")
    if np.ptp(routes["cost_usd"]) > 0.5:
        raise RuntimeError(f"The three routes should agree, but gave\n{routes}")
    return routes


def tables(runs: pd.DataFrame, results: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the comparison's tables by name. ``results`` is from ``maintenance.compare``."""
    metrics, order = list(maintenance.METRICS), runs["strategy"].unique()
    means = results["mean"].unstack().loc[order, metrics]
    means.insert(1, "median_cost_usd", results.xs("total_cost_usd", level="metric")["median"])
    rivals = results.drop("STOCHOS", level="strategy")
    reach = rivals["high"] - rivals["excess"]
    differences = {
        metric: rivals["excess"].xs(metric, level=1).apply(signed, spec=spec)
        + [f"\u00a0±\u00a0{x:{spec}}" * np.isfinite(x).item() for x in reach.xs(metric, level=1)]
        for metric, spec in MEASURES.items()
    }
    return {
        "experiments": runs,
        "comparison": results,
        "strategies": means,
        "losses": means[[*means.columns[:5], "revenue_loss_usd"]],
        "resources": means[[*metrics[4:9], "penalty_usd"]],
        "differences": pd.DataFrame(differences),
    }


def scoreboard(results: pd.DataFrame) -> pd.DataFrame:
    """Return each strategy's four means, and its ``excess`` cost from ``low`` to ``high``."""
    costs = results.xs("total_cost_usd", level="metric")[["excess", "low", "high"]]
    means = results["mean"].unstack().loc[costs.index, list(MEASURES)]
    return means.join(costs.drop("STOCHOS"))


def largest_excess(means: pd.DataFrame, rival: str) -> tuple[str, float]:
    """Return the kind of cost in which a rival most exceeds STOCHOS, and by how many USD."""
    excess_usd = (means.loc[rival] - means.loc["STOCHOS"])[list(PARTS)].rename(PARTS)
    return excess_usd.idxmax().lower(), excess_usd.max()


def summary(runs: pd.DataFrame, results: pd.DataFrame) -> dict[str, Any]:
    """Return the keys of ``summary.json``: each mean, median and excess over STOCHOS."""
    found: dict[str, Any] = {"experiments": count_complete(runs)}
    for (strategy, metric), row in zip(results.index, results.itertuples(), strict=True):
        name = re.sub(r"\W", "_", strategy.lower())
        found |= {f"{name}_{metric}": row.mean, f"{name}_median_{metric}": row.median}
        if strategy != "STOCHOS":
            found[f"{name}_excess_{metric}"] = Estimate(row.excess, row.low, row.high)
    return found


def count_complete(runs: pd.DataFrame) -> int:
    """Count the experiments that every strategy finished."""
    return maintenance.complete_experiments(runs)["start_day"].nunique()


def coverage(runs: pd.DataFrame) -> str:
    """Say which experiments the means cover, and what went less than perfectly in them."""
    kept, count = maintenance.complete_experiments(runs), count_complete(runs)
    lost, unplanned = runs["start_day"].nunique() - count, kept["days_without_plan"].sum()
    gap = kept["largest_gap"].max()
    remarks = {
        f"Means of {counted(count, 'experiment')}, with 95% intervals.": True,
        f"Another {lost} ran past the end of the data and are left out.": lost,
        f"On {unplanned} mornings no plan was feasible, so nothing was started.": unplanned,
        f"A farm of this size gets a shorter search, with gaps of up to {gap:.1%}.": gap,
    }
    return " ".join(text for text, applies in remarks.items() if applies)
