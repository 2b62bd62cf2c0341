import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from offing import anomaly
from offing.datasets import wells_turbine as wells
from offing.errors import InputError


@pytest.fixture(scope="module")
def plant():
    rng = np.random.default_rng(0)
    return wells.simulate_plant(wells.simulate_sea(rng).iloc[:241], rng)


def steady(pressure_pa, n, step_s=1.0):
    drive = pd.DataFrame({"pressure_pa": np.full(n, pressure_pa), "tp_s": 10.0, "coverage": 1.0})
    return wells.simulate_means(drive, np.random.default_rng(0), step_s)[anomaly.SIGNALS].mean()


def test_the_mean_speed_balances_the_torques():
    pressure = 2000 * stats.halfnorm.ppf(np.arange(0.0005, 1, 0.001))

    def net_nm(speed):
        flow = 0.537 * pressure / (1.225 * speed**2 * 0.75**2)
        air = np.interp(flow, *wells.EFFICIENCY) * pressure * flow * 0.75**3
        return air.mean() - wells.DRAG_NM - 5.85e-4 * speed**2

    balance_rpm = optimize.brentq(net_nm, 60, 400) * 30 / np.pi
    assert steady(2000, 200)["speed_rpm"] == pytest.approx(balance_rpm, rel=0.05)


@pytest.mark.parametrize("pressure_pa", [1500, 8000])
def test_one_second_steps_come_near_the_means_of_10_hz(pressure_pa):
    coarse, fine = (steady(pressure_pa, 400, step).to_numpy() for step in (1.0, 0.1))
    assert coarse[0] == pytest.approx(fine[0], rel=0.03)
    assert coarse[1] == pytest.approx(fine[1], rel=0.08)


def test_the_generator_motors_in_a_calm_and_saturates_in_a_storm():
    calm, storm = steady(20, 50), steady(13_000, 50)
    assert calm["speed_rpm"] == pytest.approx(500, abs=5)
    assert calm["power_kw"] < 0
    assert 9.5 < storm["power_kw"] < 11.5
    assert storm["speed_rpm"] == pytest.approx(2750, abs=50)


def test_the_plant_has_modes_and_partial_intervals_and_follows_its_seed(plant):
    assert len(plant) == 10 * 288
    assert (plant["mode"] == "self-check").sum() == 10
    assert 0 < (plant["coverage"] < 1).sum() < 40
    rng = np.random.default_rng(0)
    assert plant.equals(wells.simulate_plant(wells.simulate_sea(rng).iloc[:241], rng))


@pytest.mark.parametrize("scatter", [0.0, 0.13, 0.41])
def test_the_scatter_is_that_of_the_pressure_given_the_waves(scatter, monkeypatch):
    monkeypatch.setattr(wells, "simulate_means", lambda drive, rng: drive)
    rng = np.random.default_rng(0)
    sea = wells.simulate_sea(rng)
    hours = wells.simulate_plant(sea, rng, scatter).merge(sea[["time", "hs_m"]])
    errors = anomaly.scatter_residuals(hours["pressure_pa"], hours["hs_m"], hours["tp_s"])
    assert errors.std() == pytest.approx(scatter, rel=0.2, abs=1e-9)


def test_each_fault_moves_the_readings_the_way_it_should(plant):
    healthy = plant[anomaly.usable(plant)]
    faults = wells.simulate_faults(healthy, 30, np.random.default_rng(0))
    assert (faults.groupby("fault")["time"].agg(np.ptp) == pd.Timedelta(minutes=25)).all()
    before = healthy.set_index("time").loc[faults["time"], anomaly.SIGNALS].to_numpy()
    ratio = (faults[anomaly.SIGNALS] / before).groupby(faults["kind"]).median()
    assert ratio.loc["No fault"].tolist() == pytest.approx([1, 1], abs=0.05)
    assert ratio.loc["Power sensor reads low"].tolist() == pytest.approx([1, 0.65], abs=0.08)
    assert ratio.loc["Power sensor drops out", "power_kw"] < 0.05
    assert (
        ratio.loc[["Speed sensor reads high", "Generator torque weakens"], "speed_rpm"] > 1.04
    ).all()
    assert (ratio.loc[["Valve sticks half shut", "Blades foul"]] < 0.95).all(axis=None)


def test_the_pipeline_recovers_the_published_events(plant):
    healthy = plant.assign(state=np.where(plant.index < 1500, 4, 1))
    events = wells.place_events(anomaly.published_events(), healthy)
    assert healthy.set_index("time").loc[events["time"], "state"].tolist() == [4, 4, 1, 1]
    readings = wells.simulate_event_readings(events, plant, np.random.default_rng(0))
    assert readings["speed_rpm"].max() <= wells.OVERSPEED_RPM + 1e-6
    means = anomaly.five_minute_means(readings[anomaly.usable(readings)])
    means = means.set_index("time").loc[events["time"]]
    assert means["speed_rpm"].tolist() == pytest.approx([3190.8, 3241.37, 3058.3, 3335.09])
    assert means["power_kw"].tolist() == pytest.approx([3.82, 4.11, -1.46, 9.77])
    assert (300 * means["coverage"]).tolist() == pytest.approx([5, 60, 16, 300])


def test_an_event_needs_its_sea_state(plant):
    with pytest.raises(InputError, match="never reaches WEF 5"):
        wells.place_events(anomaly.published_events(), plant.assign(state=1))
