from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from offing import anomaly, plots
from offing.datasets import wells_turbine
from offing.intervals import Estimate
from offing.studies.mutriku import (
    figures,
    lesson,
    pipeline,
    plant_2015,
    plant_2018,
    planted,
    sensor,
    simulated,
)

PREPARE, RECIPE = pipeline.Preparation(), pipeline.Recipe((10.0, 20.0), 2, 50)
LEVELS = [-12.5, -25, -50]


def toy(scatter, days=24, step="10min"):
    """A turbine whose power is pressure to the 1.6, and whose speed is power to the third."""
    rng = np.random.default_rng(0)
    time = pd.Series(pd.date_range("2020-01-01", "2021-01-01", freq=step))
    time = time[time < time[0] + pd.Timedelta(days=days)]
    hour = ((time - time[0]) // pd.Timedelta("1h")).to_numpy()
    hs = np.exp(0.5 + 0.5 * np.sin(np.arange(len(time)) / 25))
    pressure = hs * np.exp(scatter * rng.normal(size=hour[-1] + 1))[hour]
    power = 2 * pressure**1.6 * np.exp(0.02 * rng.normal(size=len(time)))
    speed = 1000 * (2 * pressure**1.6) ** (1 / 3)
    rows = pd.DataFrame({"time": time, "hs_m": hs, "tp_s": 9.0, "coverage": 1.0})
    rows["flux_kw_m"] = anomaly.wave_energy_flux(hs, 9.0)
    rows["sea_state"] = pipeline.state_names(anomaly.sea_state(rows["flux_kw_m"], (10, 20)))
    return rows.assign(speed_rpm=speed, power_kw=power, pressure_pa=1000 * pressure)


def draw(figure):
    plots.narrow(figure)
    figure.draw_without_rendering()
    assert figure.legends and all(axes.has_data() for axes in figure.axes)


@pytest.fixture(scope="module")
def fitted():
    train, test = PREPARE.split(toy(0.05))
    detector = replace(RECIPE, max_components=4).fit(PREPARE.points(train), train["flux_kw_m"])
    return train, PREPARE.scored(test, detector), detector


@pytest.mark.parametrize("scatter", [0.1, 0.4])
def test_the_scatter_is_recovered_from_power(scatter):
    rows = toy(scatter)
    found = sensor.estimate_scatter(rows, rows)
    assert found.low < scatter < found.high < 1.25 * scatter
    assert np.isnan(sensor.estimate_scatter(rows[:400], rows).value)


def test_a_slide_stays_on_the_curve_and_within_its_range():
    rows = toy(0.2).assign(stretch=lambda rows: rows.index // 3)
    faults = planted.plant_faults(rows, np.random.default_rng(0))
    off = np.log(faults["power_kw"] / (faults["speed_rpm"] / 1000) ** 3).groupby(faults["kind"])
    assert off.std()[planted.ALONG] < 0.03
    assert abs(off.mean()[planted.ALONG]) < 0.01
    assert (off.max()[["Power reads low", "Speed reads high"]] < -0.05).all()
    slid = faults[faults["kind"] == planted.ALONG].merge(rows, on="time")
    assert (slid["power_kw_x"] / slid["power_kw_y"]).between(0.3, 0.6).all()
    assert slid["power_kw_x"].min() > rows["power_kw"].quantile(0.05)


def test_a_good_sensor_helps_and_a_shuffled_one_does_not(fitted):
    _, test, detector = fitted
    good = sensor.trial(detector, test, PREPARE, 5, 0)
    assert (
        good.table.loc[planted.ALONG, "pooled_pct"] < 5 < 30 < good.table.loc[planted.ALONG, "low"]
    )
    assert "good enough" in sensor.verdict(Estimate(0.1, 0, 0.2), good.gain_pct)
    shuffled = test.assign(flux_kw_m=test["flux_kw_m"].sample(frac=1, random_state=0).to_numpy())
    bad = sensor.trial(detector, shuffled, PREPARE, 5, 0)
    assert "more harm" in sensor.verdict(sensor.UNKNOWN, bad.gain_pct)
    short = sensor.trial(detector, test[:12], PREPARE, 5, 0)
    assert "5 or more days" in sensor.verdict(sensor.UNKNOWN, short.gain_pct)


def test_the_comparison_agrees_with_the_packages_detection_rates(fitted):
    _, test, detector = fitted
    faults = planted.plant_faults(test.assign(stretch=test.index // 3), np.random.default_rng(0))
    faults = PREPARE.scored(faults, detector)
    found = planted.compare_by_episode(test, planted.worst(faults), 5, 0, resamples=0)
    numbered = faults.assign(fault=faults["stretch"])
    wanted = anomaly.detection_rates(test["score"], numbered, [5], test["time"]).loc[5]
    assert found["States"].loc[0, wanted.index].tolist() == pytest.approx(wanted.tolist())


@pytest.mark.parametrize(("better", "sign"), [("score", 1), ("pooled_score", -1)])
def test_the_criterion_on_false_alarms_can_pass_and_fail(better, sign):
    rng = np.random.default_rng(0)
    time = pd.date_range("2020-01-01", periods=400, freq="2h")
    runs = pd.DataFrame({"time": time, "stretch": time, "copy": 0})
    rows = pd.concat([runs.assign(kind=planted.NONE), runs.assign(kind="Some fault")])
    rows[["score", "pooled_score"]] = rng.normal(size=(800, 2)) - np.repeat([0, 1], 400)[:, None]
    rows[better] -= np.repeat([0, 1.5], 400)
    draws = plant_2018.compare(rows, 10, 0)
    assert draws.xs(planted.NONE, axis=1, level=1).loc[0].tolist() == pytest.approx([10, 10])
    assert planted.estimate(sign * (draws["Pooled", "needed"] - draws["States", "needed"])).low > 0


def test_no_run_is_scored_by_a_detector_that_saw_its_day():
    runs = toy(0.1, days=10, step="2h").assign(law=2)
    odd = runs["time"].dt.day == 4
    runs.loc[odd, "speed_rpm"] += 9000
    scored = plant_2018.held_out(runs, RECIPE, "2", 5)
    points = plant_2018.healthy(scored)
    assert points["time"].tolist() == runs["time"].tolist()
    assert (points.loc[odd.to_numpy(), ["score", "pooled_score"]] < -100).all(axis=None)
    found = plant_2018.findings(scored, plant_2018.compare(scored, 10, 0), 0)
    assert set(plant_2018.KEYS) < set(found)
    assert found["opera_scatter"].low < 0.1 < found["opera_scatter"].high
    sure = found | {"opera_detection_gain_pct": Estimate(-9, -12, -6)}
    assert "favour pooling: the change in the share found is −9" in plant_2018.outcome(sure)[0]
    draw(figures.opera_runs(points))


def test_sea_states_describe_a_plant_that_follows_its_sea():
    rows = toy(0.1, days=120, step="3h")
    records = rows[["time", "power_kw"]].assign(
        turbine="T", pressure_kpa=rows["pressure_pa"] / 1000
    )
    real = plant_2015.held_out(records, rows, RECIPE)
    found = plant_2015.findings(real, rows, 0)
    assert found["measured_gain_nats"].low > 0
    assert found["measured_smallest_power_step_kw"] > 0
    assert plant_2015.by_state(real)["records"].sum() == len(rows)
    assert plant_2015.least_likely(real)["score"].iloc[0] == real["score"].min()
    draw(figures.real_plant(real))


def test_the_trials_and_the_sweep_judge_the_same_autumns(monkeypatch):
    monkeypatch.setenv("OFFING_JOBS", "1")
    monkeypatch.setattr(simulated, "SCATTERS", (wells_turbine.NEAR_SCATTER, 0.41))
    buoy = toy(0, days=12, step="1h")
    buoy["time"] += wells_turbine.START - buoy["time"][0]
    setup = simulated.Experiment(buoy, 0.05, PREPARE, RECIPE, LEVELS, 5)
    trials = simulated.run_trials(setup, 2)
    found, sweep = simulated.findings(trials), simulated.sweep_scatter(setup, trials)
    assert simulated.overall_gain(sweep, 0.05) == pytest.approx(found["detection_gain_pct"])
    forms = setup.forms(["States"])
    again = np.mean([setup.gain(forms, number).mean() for number in (1, 2)])
    assert again == pytest.approx(found["detection_gain_pct"].value)
    assert found["detection_gain_along_curve_pct"].value > 0
    assert simulated.budgets(trials).notna().all(axis=None)
    monkeypatch.setattr(simulated, "SCATTERS", ())
    along = simulated.sweep_scatter(replace(setup, scatter=0.41, counted="along"), trials)
    assert simulated.overall_gain(along, 0.41) == pytest.approx(
        found["detection_gain_along_curve_pct"]
    )
    assert "at a scatter of 0.05" in simulated.outcome(sweep, 0.05)
    assert len(simulated.detectors(trials)) == 6
    draw(figures.gain_against_scatter(sweep))
    draw(figures.bands(simulated.curves(trials), simulated.RATE, "False alarms"))


def test_the_explorer_counts_what_a_run_records(fitted):
    train, test, detector = fitted
    held_out = PREPARE.scored(train, detector)[["score", "pooled_score"]]
    scores = lesson.all_scores(train, held_out.set_axis(["states", "pooled"], axis=1), test)

    def limits_for(budget):
        levels = anomaly.tracking_thresholds(scores["score"], scores["time"], len(train), budget)
        return {"states": levels}

    explorer, limits = lesson.explorer(scores, limits_for, 4), limits_for(4)
    counts = lesson.alarm_findings(lesson.ranked_alarms(scores, limits), limits, scores)
    assert explorer.headlines[4] == counts[explorer.key] < explorer.headlines[20]
    assert counts["episodes_per_week"] == pytest.approx(counts["episodes"] * 7 / 16)
    draw(figures.scores(test, LEVELS, limits))


def test_the_figures_of_the_fit_are_drawn(fitted):
    train, _, detector = fitted
    hourly = train.set_index("time")
    lags = anomaly.cross_correlation(hourly["flux_kw_m"], hourly["power_kw"], 3)
    draw(figures.power_curve(train, lags))
    draw(figures.mixtures(lesson.fitted(detector), train, LEVELS[0]))
