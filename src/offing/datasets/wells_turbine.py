"""A simulated Wells turbine, standing in for the private 2019 records of Mutriku's turbine T10.

The power limit and the speed at which motoring starts are the paper's. The rotor's size,
inertia and efficiency are figures from F.-X. Faÿ's model of the plant for the OPERA project.
The sea, the chamber pressure that it makes, the losses and the throttling are fitted to the public
2015 records, and the scatter of that pressure to the OPERA trials. All else is our own choice.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from offing.datasets.mutriku import PEAK_TO_MEAN_PERIOD
from offing.datasets.noise import wander
from offing.errors import InputError

START, END = pd.Timestamp("2015-09-10"), pd.Timestamp("2015-12-10")
INTERVAL = pd.Timedelta(minutes=5)

DIAMETER_M, INERTIA_KG_M2, AIR_KG_M3 = 0.75, 3.06, 1.225
FLOW_PER_HEAD = 0.537
EFFICIENCY = (0, 0.03, 0.06, 0.12, 0.18, 0.24, 0.30), (0, 0.13, 0.35, 0.55, 0.45, 0.29, 0.10)
TORQUE_NM_S2, MAX_POWER_W, DRAG_NM = 5.85e-4, 22_500.0, 1.5
RPM = 30 / np.pi  # revolutions a minute in one radian a second
MOTORING_RPM, OVERSPEED_RPM = 500.0, 3400.0
CONVERSION, FIXED_LOSS_KW = 0.74, 0.25  # from the shaft's power to the meter's
THROTTLE_PA = 6500.0
# The standard deviation of ln pressure, given the waves at the plant or at a buoy 66 km away.
NEAR_SCATTER, BUOY_SCATTER = 0.13, 0.41
LOW_INHIBIT_PA, HIGH_INHIBIT_PA = 250.0, 14_000.0
SPARE_SHOCKS = 300_000

# What each fault multiplies, and the range from which the factor is drawn.
FAULTS = {
    "Power sensor drops out": ("power_kw", 0.0, 0.05),
    "Power sensor reads low": ("power_kw", 0.5, 0.8),
    "Speed sensor reads high": ("speed_rpm", 1.05, 1.2),
    "Generator torque weakens": ("torque", 0.5, 0.8),
    "Valve sticks half shut": ("pressure_pa", 0.2, 0.5),
    "Blades foul": ("efficiency", 0.4, 0.7),
}


def simulate_sea(rng: np.random.Generator) -> pd.DataFrame:
    """Return hourly ``time``, ``hs_m`` and ``tp_s`` like those of the Bilbao buoy's autumn."""
    time = pd.date_range(START, END, freq="h")
    log_height = 0.615 + 0.488 * wander(rng, len(time), 45)
    log_period = 1.590 + 0.458 * log_height + 0.217 * wander(rng, len(time), 35)
    peak_period = PEAK_TO_MEAN_PERIOD * np.exp(log_period)
    return pd.DataFrame({"time": time, "hs_m": np.exp(log_height), "tp_s": peak_period})


def _spin(
    drive: pd.DataFrame, seconds: float, step_s: float, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield speed (rpm) and power (kW) at each step, for every row of ``drive`` at once.

    The pressure is narrow-band noise. The rotor starts near its steady speed, and settles for a
    minute before the first reading.
    """
    rms = np.minimum(drive["pressure_pa"].to_numpy(), THROTTLE_PA)
    turn = 2 * np.pi * step_s * PEAK_TO_MEAN_PERIOD / drive["tp_s"].to_numpy()
    keep = np.exp(-0.1 * turn)
    rotation, shock = keep * np.exp(1j * turn), np.sqrt(2 * (1 - keep**2))
    wave = rng.standard_normal(len(rms)) + 1j * rng.standard_normal(len(rms))
    # The shocks are real, so the real part holds a little over half of the wave's variance.
    amplitude = rms / np.sqrt(1 + (shock**2 / (1 - rotation**2)).real / 2)
    idle = MOTORING_RPM / RPM
    speed = np.maximum(3.4 * np.sqrt(rms), idle)
    gain, blades = TORQUE_NM_S2 * drive.get("torque", 1.0), drive.get("efficiency", 1.0)
    # Single precision, and efficiency from a fine table, make the loop several times quicker.
    table: np.ndarray = np.interp(np.arange(3001) / 1e4, *EFFICIENCY) * DIAMETER_M**3
    wave, rotation = (amplitude * wave).astype(np.complex64), rotation.astype(np.complex64)
    speed, shock, gain, blades, table = (
        np.asarray(item, np.float32) for item in (speed, amplitude * shock, gain, blades, table)
    )
    # Each step reads its own window of one stock of shocks, which is quicker than drawing afresh.
    steps = range(-round(60 / step_s), round(seconds / step_s))
    stock = rng.standard_normal(len(rms) + SPARE_SHOCKS, np.float32)
    for step, first in zip(steps, rng.choice(SPARE_SHOCKS, len(steps), False), strict=True):
        wave *= rotation
        wave.real += shock * stock[first : first + len(rms)]
        pressure = np.abs(wave.real)
        flow = FLOW_PER_HEAD / (AIR_KG_M3 * DIAMETER_M**2) * pressure / speed**2
        efficiency = table.take((1e4 * flow + 0.5).astype(np.int32), mode="clip")
        air_nm = blades * efficiency * pressure * flow - DRAG_NM
        generator_nm = np.minimum(gain * speed**2, MAX_POWER_W / speed)
        # The generator eases off, and then motors, to keep the rotor from dropping below idle.
        generator_nm = np.minimum(generator_nm, air_nm + (speed - idle) * INERTIA_KG_M2 / 2)
        if step >= 0:
            yield speed * RPM, CONVERSION / 1000 * generator_nm * speed - FIXED_LOSS_KW
        speed = speed + step_s * (air_nm - generator_nm) / INERTIA_KG_M2
        speed = np.minimum(speed, OVERSPEED_RPM / RPM)


def simulate_means(
    drive: pd.DataFrame, rng: np.random.Generator, step_s: float = 1.0
) -> pd.DataFrame:
    """Return ``drive`` with the mean ``speed_rpm`` and ``power_kw`` that its sensors report.

    Each row is a five-minute interval with its ``pressure_pa`` (root mean square), ``tp_s`` and
    ``coverage``, the share of the interval that has readings.
    """
    steps = np.maximum(np.round(drive["coverage"].to_numpy() * 300 / step_s), 1)
    speed, power = np.zeros((2, len(drive)), np.float32)
    for step, (rpm, kw) in enumerate(_spin(drive, 300, step_s, rng)):
        present = step < steps
        np.add(speed, rpm, out=speed, where=present)
        np.add(power, kw, out=power, where=present)
    speed, power = speed / steps, power / steps
    error = rng.standard_normal((3, len(drive)))
    return drive.assign(
        speed_rpm=speed + 5 * error[0], power_kw=power * (1 + 0.02 * error[1]) + 0.03 * error[2]
    )


def simulate_plant(
    sea: pd.DataFrame, rng: np.random.Generator, scatter: float = NEAR_SCATTER
) -> pd.DataFrame:
    """Return a row for every five minutes of the hourly ``sea``, in all operating modes.

    The columns are ``time``, ``mode``, ``coverage``, ``speed_rpm``, ``power_kw``, and the
    ``pressure_pa`` and ``tp_s`` that drove the turbine. The plant is inhibited at very low and
    very high pressure and checks itself daily; one interval in 200 has lost some readings.
    ``scatter`` is the standard deviation of ln pressure given the waves, which drifts over a day.
    """
    hourly = sea.set_index("time")[["hs_m", "tp_s"]]
    hourly["shelter"] = np.exp(scatter * wander(rng, len(hourly), 20))
    waves = hourly.resample(INTERVAL).asfreq().interpolate(limit_direction="both").iloc[:-1]
    mean_period = waves["tp_s"] / PEAK_TO_MEAN_PERIOD
    pressure = 408 * waves["hs_m"] * mean_period**0.66 * waves["shelter"]
    mode = np.select(
        [waves.index.hour * 60 + waves.index.minute == 240, pressure < LOW_INHIBIT_PA],
        ["self-check", "low-power inhibit"],
        np.where(pressure > HIGH_INHIBIT_PA, "high-power inhibit", "production"),
    )
    coverage = np.where(rng.random(len(waves)) < 0.005, rng.integers(1, 300, len(waves)) / 300, 1.0)
    drive = waves[["tp_s"]].assign(mode=mode, pressure_pa=pressure, coverage=coverage)
    return simulate_means(drive.reset_index(), rng)


def simulate_faults(
    healthy: pd.DataFrame, per_kind: int, rng: np.random.Generator, intervals: int = 6
) -> pd.DataFrame:
    """Rerun random stretches of ``healthy`` with each of the ``FAULTS``, and with none.

    Returns the rows of those stretches, with the ``kind`` of fault and its number, ``fault``.
    The kind ``"No fault"`` shows how often an alarm coincides with a stretch by chance.
    """
    time = healthy["time"]
    firsts = np.flatnonzero(time.shift(1 - intervals) - time == (intervals - 1) * INTERVAL)
    if not len(firsts):
        raise InputError(f"The record has no {intervals} unbroken intervals to plant a fault in.")
    kinds = FAULTS | {"No fault": ("torque", 1.0, 1.0)}
    fault = np.repeat(np.arange(len(kinds) * per_kind), intervals)
    rows = rng.choice(firsts, len(kinds) * per_kind)[:, None] + np.arange(intervals)
    drive = healthy.iloc[rows.ravel()].reset_index(drop=True)
    drive = drive.assign(fault=fault, kind=np.array(list(kinds))[fault // per_kind])
    factor = {column: np.ones(len(drive)) for column, _, _ in kinds.values()}
    for kind, (column, low, high) in kinds.items():
        factor[column][drive["kind"] == kind] = rng.uniform(low, high, per_kind).repeat(intervals)
    faulty = drive.assign(
        pressure_pa=np.minimum(drive["pressure_pa"], THROTTLE_PA) * factor["pressure_pa"],
        torque=factor["torque"],
        efficiency=factor["efficiency"],
    )
    means = simulate_means(faulty, rng)
    return drive.assign(**{name: means[name] * factor[name] for name in ("speed_rpm", "power_kw")})


def place_events(events: pd.DataFrame, healthy: pd.DataFrame) -> pd.DataFrame:
    """Move each event to the interval of ``healthy`` nearest its date that has its ``state``."""
    free, times = healthy, []
    for event in events.itertuples():
        candidates = free.loc[free["state"] == event.state, "time"]
        if candidates.empty:
            raise InputError(
                f"The test period never reaches WEF {event.state + 1}, the sea state of event "
                f"{event.event}. Try another seed, or a smaller train_days."
            )
        wanted = event.time.replace(year=START.year)
        times.append(candidates[(candidates - wanted).abs().idxmin()])
        free = free[(free["time"] - times[-1]).abs() > 12 * INTERVAL]
    return events.assign(time=times)


def simulate_event_readings(
    events: pd.DataFrame, plant: pd.DataFrame, rng: np.random.Generator
) -> pd.DataFrame:
    """Return 10 Hz readings for each event's interval, and the interval on either side.

    An event's readings are the simulator's, shifted to have the event's ``speed_rpm`` and
    ``power_kw`` as their means and damped to stay within the turbine's limits. They last for
    its ``seconds``; the rest of the interval is zero.
    """
    drive = plant.set_index("time").loc[events["time"]]
    speed, power = np.array(list(_spin(drive, 900, 0.1, rng)), float).transpose(1, 2, 0)
    offsets = pd.to_timedelta(np.arange(-3000, 6000) * 100, unit="ms")
    windows = []
    for row, event in enumerate(events.itertuples()):
        present = slice(3000, 3000 + round(10 * event.seconds))
        for signal, mean, limit in (
            (speed[row], event.speed_rpm, OVERSPEED_RPM),
            (power[row], event.power_kw, MAX_POWER_W / 1000),
        ):
            swing = signal[present] - signal[present].mean()
            signal[present] = mean + swing * min(1, (limit - mean) / max(swing.max(), 1e-9))
            signal[present.stop : 6000] = 0.0
        readings = {"time": event.time + offsets, "speed_rpm": speed[row], "power_kw": power[row]}
        windows.append(pd.DataFrame(readings).assign(mode="production", event=event.event))
    return pd.concat(windows, ignore_index=True)
