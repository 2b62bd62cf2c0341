"""One morning's problem: its inputs, what each choice costs, and the form of its answer."""

from dataclasses import dataclass

import numpy as np

from offing.errors import InputError
from offing.maintenance.checks import numbers
from offing.maintenance.farm import MOST_USD, Farm, Site, Tasks
from offing.maintenance.missions import access_share, mission_hours, within_limits
from offing.maintenance.scenarios import Scenarios

NOT_TODAY = -1
LEAST_POWER_FRACTION = 1e-4


@dataclass(frozen=True, eq=False)
class Day:
    """The inputs of the daily MILP. Build them with :func:`offing.maintenance.make_day`.

    Attributes
    ----------
    farm : Farm
        Costs and limits.
    tasks : Tasks
        The open tasks.
    power_mw, price_usd_mwh : numpy.ndarray
        One running turbine's power and the price, by hour and scenario.
    mission_h : numpy.ndarray
        Mission times, by start hour, task and scenario.
    later_power_mw, later_price_usd_mwh, stretch : numpy.ndarray
        By later day and scenario. A mission takes ``stretch`` times its repair time.
    life_days : numpy.ndarray
        Residual lives, by task and scenario.
    may_start, must_start : numpy.ndarray
        What a strategy's rule allows and demands today, by task.
    forecast_mission_h : numpy.ndarray, optional
        Mission times in the forecast as it was issued, by start hour and task.
    """

    farm: Farm
    tasks: Tasks
    power_mw: np.ndarray
    price_usd_mwh: np.ndarray
    mission_h: np.ndarray
    later_power_mw: np.ndarray
    later_price_usd_mwh: np.ndarray
    stretch: np.ndarray
    life_days: np.ndarray
    may_start: np.ndarray
    must_start: np.ndarray
    forecast_mission_h: np.ndarray | None = None

    def __post_init__(self) -> None:
        days, count = numbers("stretch", self.stretch, (None, None)).shape
        if not days * count * len(self.tasks):
            raise InputError("A day's problem needs a task, a later day and a scenario.")
        layouts = {
            "power_mw": ((24, count), 0),
            "price_usd_mwh": ((24, count), 0),
            "mission_h": ((len(self.farm.start_hours), len(self.tasks), count), 1),
            "later_power_mw": ((days, count), 0),
            "later_price_usd_mwh": ((days, count), 0),
            "stretch": ((days, count), 1),
            "life_days": ((len(self.tasks), count), 0),
            "may_start": ((len(self.tasks),), 0),
            "must_start": ((len(self.tasks),), 0),
        }
        for name, (shape, least) in layouts.items():
            values = numbers(name, getattr(self, name), shape, least, MOST_USD)
            values = np.ceil(values - 1e-5).astype(int) if name == "mission_h" else values
            object.__setattr__(self, name, values > 0 if name.endswith("start") else values)

    @property
    def useful(self) -> np.ndarray:
        """Whether a start is worth making, by start hour and task.

        It must finish the repair, or do half a shift of it, both in the forecast as issued and in
        at least half of the scenarios. Without the correction ``progress``, any start will do.
        """
        farm, repair_h = self.farm, self.tasks.repair_h
        if not farm.corrects("progress"):
            return np.ones(self.mission_h.shape[:2], bool)
        longest_h = 24 - farm.start_hours[:, None] + np.maximum(repair_h - farm.shift_h / 2, 0)
        often = 2 * (self.mission_h <= longest_h[..., None]).sum(axis=2) >= self.stretch.shape[1]
        issued_h = self.forecast_mission_h
        return often if issued_h is None else often & (issued_h <= longest_h)

    @property
    def alive(self) -> np.ndarray:
        """Whether each turbine has yet to fail, this morning."""
        return self.tasks.predicted_life_days > 0

    @property
    def later_alive(self) -> np.ndarray:
        """Whether a turbine has yet to fail, by later day, task and scenario."""
        return self.life_days > np.arange(1, len(self.stretch) + 1)[:, None, None]

    @property
    def later_mission_h(self) -> np.ndarray:
        """Mission times, by later day, task and scenario."""
        return self.stretch[:, None] * self.tasks.repair_h[:, None]

    @property
    def full_revenue_usd(self) -> float:
        """The turbines' expected revenue with no downtime. Profit is this less the cost."""
        today = (self.power_mw * self.price_usd_mwh).sum(axis=0)
        later = 24 * (self.later_power_mw * self.later_price_usd_mwh).sum(axis=0)
        return len(self.tasks) * float((today + later).mean())


@dataclass(frozen=True, eq=False)
class Plan:
    """Today's decision.

    Attributes
    ----------
    start_hour : numpy.ndarray
        For each open task, the hour at which to start it, or -1 to leave it for a later day.
    cost_usd : float
        Expected cost over the horizon; infinite if no plan was found.
    bound_usd : float
        No plan can cost less than this.
    """

    start_hour: np.ndarray
    cost_usd: float
    bound_usd: float

    @property
    def found(self) -> bool:
        """Whether this plan meets every constraint."""
        return bool(np.isfinite(self.cost_usd))

    @property
    def gap(self) -> float:
        """The most that a better plan could save, as a share of the cost."""
        if not self.found:
            return np.inf
        return max(self.cost_usd - self.bound_usd, 0) / max(self.cost_usd, 1e-9)


@dataclass(frozen=True, eq=False)
class Costs:
    """What follows from each choice for a task, whatever is chosen for the others.

    Attributes
    ----------
    start_usd : numpy.ndarray
        Expected cost of a start today, by start hour and task; infinite if it is not useful.
    crew_h, backlog_h : numpy.ndarray
        Hours paid today, and hours left for tomorrow, by start hour, task and scenario.
    busy : numpy.ndarray
        1 while a crew is out, by start hour, task, hour (from first light) and scenario.
    later_usd : numpy.ndarray
        Cost of waiting, by later day, task and scenario; infinite where the model forbids it.
    """

    start_usd: np.ndarray
    crew_h: np.ndarray
    backlog_h: np.ndarray
    busy: np.ndarray
    later_usd: np.ndarray


def assemble_day(
    site: Site,
    farm: Farm,
    tasks: Tasks,
    scenarios: Scenarios,
    life_days: np.ndarray,
    forecast: Scenarios | None = None,
) -> Day:
    """Turn scenarios of weather, price and life into the inputs of the daily MILP.

    If they were drawn round a ``forecast``, no start counts as useful that it rules out.
    """
    wind, wave, price = numbers("scenarios.hourly", scenarios.hourly, (3, 24, None))
    count = wind.shape[1]
    later_wind, later_wave, later_price = numbers(
        "scenarios.daily", scenarios.daily, (3, None, count)
    )
    life_days = numbers("life_days", life_days, least=0)
    if life_days.shape not in ((), (len(tasks), 1), (len(tasks), count)):
        raise InputError("life_days needs a row for each task, and a column for each scenario.")
    if not farm.corrects("prices"):
        later_price = price[: len(later_price)]
    issued_h = None
    if forecast is not None and farm.corrects("progress"):
        calm = within_limits(farm, *forecast.hourly[:2])
        issued_h = mission_hours(farm, calm, tasks.repair_h)[..., 0]
    return Day(
        farm,
        tasks,
        power_mw=hourly_power_mw(site, farm, wind),
        price_usd_mwh=np.maximum(price, 0),
        mission_h=mission_hours(farm, within_limits(farm, wind, wave), tasks.repair_h),
        later_power_mw=farm.rating_mw * site.power_fraction(later_wind),
        later_price_usd_mwh=np.maximum(later_price, 0),
        stretch=2 - access_share(farm, later_wind, later_wave),
        life_days=np.broadcast_to(life_days, (len(tasks), count)),
        may_start=np.ones(len(tasks), bool),
        must_start=np.zeros(len(tasks), bool),
        forecast_mission_h=issued_h,
    )


def hourly_power_mw(site: Site, farm: Farm, wind_m_s: np.ndarray) -> np.ndarray:
    """Return one running turbine's power, with the floor that the authors' code gives it."""
    return farm.rating_mw * np.maximum(site.power_fraction(wind_m_s), LEAST_POWER_FRACTION)


def choice_costs(day: Day) -> Costs:
    """Price every start hour and every later day, for each task."""
    farm, fresh = day.farm, ~day.tasks.interrupted[:, None]
    alive, later_alive, later_h = day.alive[:, None], day.later_alive, day.later_mission_h
    running, later_running = alive & fresh, later_alive & fresh
    scenario = np.arange(day.power_mw.shape[1])
    earned = np.zeros((25, len(scenario)))  # by one turbine, up to each hour
    earned[1:] = (day.power_mw * day.price_usd_mwh).cumsum(axis=0)
    later_usd_h = (day.later_power_mw * day.later_price_usd_mwh)[:, None]

    start = farm.start_hours[:, None, None]
    end = np.minimum(start + day.mission_h, 24)
    backlog_h = start + day.mission_h - end
    crew_h = np.minimum(end, farm.last_light_h) - start
    start_usd = (
        fresh * np.where(alive, farm.preventive_usd, farm.corrective_usd)
        + farm.crew_usd_h * (crew_h + farm.corrects("wages") * backlog_h)
        + (earned[end, scenario] - earned[running * start, scenario])
        + (backlog_h > 0) * (farm.vessel_usd + farm.first_light_h * later_usd_h[0])
        + backlog_h * day.stretch[0] * later_usd_h[0]
    )
    later_usd = (
        fresh * np.where(later_alive, farm.preventive_usd, farm.corrective_usd)
        + farm.crew_usd_h * later_h
        + ~running * earned[24]
        + (~later_running * 24 * later_usd_h).cumsum(axis=0)
        + later_running * later_h * later_usd_h
    )
    # The limit on a later day's energy cannot be negative, which rules out some choices.
    charged = later_running if farm.corrects("interrupted") else later_alive
    later_usd[charged & (later_h > 24 * later_running) & (day.later_power_mw[:, None] > 0)] = np.inf
    hour = farm.start_hours[:, None]
    busy = (start[..., None] <= hour) & (hour < end[:, :, None])
    mean_usd = np.where(day.useful, start_usd.mean(axis=2), np.inf)
    return Costs(mean_usd, crew_h, backlog_h, busy.view(np.int8), later_usd)


def overtime_usd(farm: Farm, crew_h: np.ndarray) -> np.ndarray:
    """Return today's surcharge on a total of crew hours, with the penalty beyond the cap."""
    within_cap = np.minimum(np.maximum(crew_h - farm.regular_h, 0), farm.overtime_cap_h)
    beyond_cap = np.maximum(crew_h - farm.capacity_h, 0)
    return farm.overtime_usd_h * within_cap + farm.penalty_usd * beyond_cap


def later_overtime_usd(farm: Farm, crew_h: np.ndarray) -> np.ndarray:
    """Return a later day's surcharge: in whole hours, and infinite beyond the cap."""
    hours = np.maximum(np.ceil(crew_h - farm.regular_h - 1e-9), 0)
    return np.where(hours > farm.overtime_cap_h, np.inf, farm.overtime_usd_h * hours)
