"""Generator bearings: EDP's measured turbines, and a simulated farm like the paper's."""

import numpy as np
import pandas as pd
from scipy import signal, special

from offing.datasets.cache import public_path
from offing.datasets.noise import wander
from offing.errors import InputError

EDP_TURBINES = ("T01", "T06", "T07", "T11")
EDP_SIGNALS = {
    "Gen_Phase1_Temp_Avg": "stator_c",
    "Gen_Bear_Temp_Avg": "bearing_1_c",
    "Gen_Bear2_Temp_Avg": "bearing_2_c",
}
SENSOR_CEILING_C = 205.0

COMMISSIONED = np.datetime64("2001-01-01", "us")
UNRECORDED_WEEKS = 261  # from then until the SCADA records begin, on 2 January 2006
WEEK = np.timedelta64(7, "D")
READINGS = 1008  # in a week


def load_edp() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return ten-minute temperatures of four 2 MW turbines, and their generator bearing failures.

    Credit: EDP Open Data, wind farm 1, June–December 2017. The copy that we use has its gaps
    filled forward, so a row that repeats the one before it in every signal is set to NaN. So is a
    reading at the sensor's ceiling of 205 °C.

    Returns
    -------
    scada : pandas.DataFrame
        ``turbine``, ``time`` (UTC), ``stator_c``, ``bearing_1_c`` and ``bearing_2_c``.
    failures : pandas.DataFrame
        ``turbine`` and ``time``, for those turbines.
    """
    frames = []
    for turbine in EDP_TURBINES:
        raw = pd.read_parquet(public_path(f"edp_{turbine}_test.parquet"))
        frame = raw[list(EDP_SIGNALS)].rename(columns=EDP_SIGNALS)
        frame.loc[raw.eq(raw.shift()).all(axis=1)] = np.nan
        frame = frame.mask(frame >= SENSOR_CEILING_C).tz_convert(None).rename_axis("time")
        frames.append(frame.reset_index().assign(turbine=turbine))
    log = pd.read_csv(public_path("edp_failures_2017.csv"), sep=";", encoding="utf-8-sig")
    log = log[(log["Component"] == "GENERATOR_BEARING") & log["Turbine_ID"].isin(EDP_TURBINES)]
    failures = {
        "turbine": log["Turbine_ID"],
        "time": pd.to_datetime(log["Timestamp"]).dt.tz_convert(None),
    }
    return pd.concat(frames, ignore_index=True), pd.DataFrame(failures).reset_index(drop=True)


def simulate_scada(seed: int, turbines: int = 19, weeks: int = 313) -> pd.DataFrame:
    """Return ten-minute readings with no gaps, from 2 January 2006.

    The wind's distribution and memory, the power curve, the ambient temperature, and the response
    of a bearing to load and weather are rounded fits to EDP's turbines. Two features are our own.
    Each turbine's cooling drifts by about 4 °C over months. One reading in five carries a brief
    peak of up to 50 °C, so that 80 readings above 100 °C make a hot week, as in the paper's
    example. Heat here is a stress, never a symptom.

    Returns
    -------
    pandas.DataFrame
        ``turbine``, ``time``, ``temperature_c``, ``power_kw`` and ``wind_m_s``, in that order of
        turbine and time.
    """
    rng = np.random.default_rng(seed)
    size = weeks * READINGS
    day = np.arange(size) / 144
    season, sun = np.cos(2 * np.pi * (day - 205) / 365.25), np.cos(2 * np.pi * (day - 0.6))
    ambient_c = 20 + 7 * season + 3 * sun + 2 * wander(rng, size, 300)
    weather = np.sqrt(0.5) * (wander(rng, size, 30) + wander(rng, size, 500))
    farm_m_s = 6.6 * (-special.log_ndtr(-weather)) ** (1 / 1.9)
    readings = np.empty((3, turbines, size), dtype=np.float32)
    for turbine in range(turbines):
        wind_m_s = farm_m_s * np.exp(0.08 * wander(rng, size, 6))
        load = special.expit((wind_m_s - 8.4) / 1.4) * (wind_m_s > 3)
        warmth = signal.lfilter([0.11], [1, -0.89], load)  # a half-life of an hour
        cooling_c = 4 * np.repeat(wander(rng, weeks, 26), READINGS)
        noise_c = 5 * wander(rng, size, 65)
        peak_c = rng.uniform(-200, 50, size).clip(min=0)
        temperature_c = 17 + 0.86 * ambient_c + 44 * warmth + cooling_c + noise_c + peak_c
        readings[:, turbine] = temperature_c, 2000 * load, wind_m_s
    times = COMMISSIONED + UNRECORDED_WEEKS * WEEK + np.arange(size) * np.timedelta64(10, "m")
    names = [f"T{number + 1:02d}" for number in range(turbines)]
    columns = zip(("temperature_c", "power_kw", "wind_m_s"), readings.reshape(3, -1), strict=True)
    return pd.DataFrame(
        {
            "turbine": pd.Categorical.from_codes(np.repeat(np.arange(turbines), size), names),
            "time": np.tile(times, turbines),
        }
        | dict(columns)
    )


def cut_gaps(scada: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Return simulated readings less the recorder's outages: about two a year, of five days."""
    rng = np.random.default_rng([seed, 1])
    kept = np.ones(len(scada), dtype=bool)
    for first in rng.integers(len(scada), size=len(scada) // (26 * READINGS)):
        kept[first : first + int(rng.exponential(5 * 144))] = False
    return scada[kept].reset_index(drop=True)


def _failure_weeks(
    counts: np.ndarray,
    farms: int,
    shape: float,
    scale: float,
    coef: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Return each failure's turbine, numbered through the farms, and weeks from commissioning."""
    ratio = np.tile(np.exp(coef * counts.T), farms)
    weeks, rows = ratio.shape
    by_age = (np.arange(UNRECORDED_WEEKS + weeks + 1) / scale) ** shape
    born = np.zeros(rows, dtype=int)
    strength = rng.standard_exponential((rows,))  # the cumulative hazard each can still bear
    worn = np.zeros(rows)  # the baseline's cumulative hazard at the start of the week
    found = []
    for week in range(UNRECORDED_WEEKS + weeks):
        stress = ratio[(week - UNRECORDED_WEEKS - 1) % weeks]
        after = by_age.take(week + 1 - born)
        wear = stress * (after - worn)
        (fails,) = (wear >= strength).nonzero()
        age = scale * (worn[fails] + strength[fails] / stress[fails]) ** (1 / shape)
        found.append((fails, np.maximum(born[fails] + age, week + 1 / READINGS)))
        strength -= wear
        worn = after
        born[fails], worn[fails], strength[fails] = week + 1, 0, rng.exponential(size=len(fails))
    row, time = map(np.concatenate, zip(*found, strict=True))
    return row, time


def _by_turbine(weekly: pd.DataFrame) -> pd.DataFrame:
    counts = weekly.pivot(index="turbine", columns="week_start", values="temperature_c")
    if counts.isna().any(axis=None):
        raise InputError("Failures are simulated from complete counts. Cut the gaps afterwards.")
    return counts


def scale_for_failures(weekly: pd.DataFrame, shape: float, coef: float, failures: float) -> float:
    """Return the Weibull scale, in weeks, that gives a mean number of failures in the records."""
    counts, copies = _by_turbine(weekly).to_numpy(), 200
    scale = 1000.0
    for _ in range(6):
        rng = np.random.default_rng(0)
        _, week = _failure_weeks(counts, copies, shape, scale, coef, rng)
        mean = max(int(np.sum(week > UNRECORDED_WEEKS)), 1) / copies
        scale *= (mean / failures) ** (1 / shape)
    return float(scale)


def simulate_logs(
    weekly: pd.DataFrame, shape: float, scale_weeks: float, coef: float, seed: int, farms: int = 1
) -> list[pd.DataFrame]:
    """Return maintenance logs of independent farms that share one history of temperatures.

    The hazard is Weibull, times ``exp(coef * count)`` for the previous week's ``temperature_c``
    count in ``weekly``. Turbines start in 2001, and the five unrecorded years reuse recorded
    counts. A failed bearing's successor is installed at the end of that week.

    Returns
    -------
    list of pandas.DataFrame
        For each farm: ``turbine``, ``time`` and ``event`` (``installed`` or ``failure``).
    """
    counts = _by_turbine(weekly)
    turbines = counts.index.to_numpy()
    rng = np.random.default_rng([seed, 2])
    row, week = _failure_weeks(counts.to_numpy(), farms, shape, scale_weeks, coef, rng)
    farm, turbine = np.divmod(row, len(turbines))
    logs = []
    for mine in (farm == number for number in range(farms)):
        weeks = np.concatenate([np.zeros(len(turbines)), week[mine], np.ceil(week[mine])])
        sizes = [len(turbines), mine.sum(), mine.sum()]
        log = {
            "turbine": np.concatenate([turbines, *[turbines[turbine[mine]]] * 2]),
            "time": COMMISSIONED + np.round(weeks * 7 * 1440).astype("timedelta64[m]"),
            "event": np.repeat(["installed", "failure", "installed"], sizes),
        }
        order = weeks.argsort(kind="stable")
        logs.append(pd.DataFrame({name: column[order] for name, column in log.items()}))
    return logs
