import numpy as np
import pandas as pd
import pytest

from offing.datasets import bearings
from offing.errors import InputError
from offing.spares import build_fleet, find_standstills, fit_cox, weekly_exceedances

MONDAY, DAY = pd.Timestamp("2024-01-01"), pd.Timedelta(days=1)
HOT = {"temperature_c": 100}


def stand(scada, turbine, stopped, restarted):
    still = (scada["turbine"] == turbine) & scada["time"].between(stopped, restarted, "left")
    scada.loc[still, ["temperature_c", "power_kw"]] = 15, 0


def farm(*spells, turbines="ABC", step="1h"):
    """Ten weeks of steady running, but for some spells of (turbine, first day, last day)."""
    time = pd.date_range(MONDAY, MONDAY + 70 * DAY, freq=step, inclusive="left")
    one = pd.DataFrame({"time": time, "temperature_c": 110.0, "power_kw": 900.0})
    scada = pd.concat([one.assign(turbine=name) for name in turbines], ignore_index=True)
    for turbine, first, last in spells:
        stand(scada, turbine, MONDAY + first * DAY, MONDAY + last * DAY)
    return scada


def log(*rows):
    events = [("A", MONDAY + day * DAY, event) for day, event in rows]
    return pd.DataFrame(events, columns=["turbine", "time", "event"])


@pytest.mark.parametrize(
    ("spells", "stopped"),
    [
        ([("A", 30, 40)], [30]),
        ([("A", 30, 35), ("A", 35.1, 40)], [30]),  # a trial restart
        ([("A", 30, 39.8)], [30]),  # logged just after the repair
        ([("A", 30, 40), ("B", 33, 36), ("C", 33, 36)], [30]),
        ([("A", 10, 37)], []),  # an earlier outage
        ([("A", 39.75, 40)], []),
        ([("A", 30, 40), ("B", 30, 40), ("C", 30, 40)], []),  # a calm
    ],
)
def test_what_counts_as_a_standstill(spells, stopped):
    found = find_standstills(farm(*spells), log((40, "failure")))
    assert list(found["stopped"]) == [MONDAY + day * DAY for day in stopped]


def test_one_turbine_with_daily_readings_a_zone_and_a_dead_power_sensor():
    scada = farm(("A", 30, 40), turbines="A", step="1D").assign(power_kw=0.0)
    frames = [
        frame.assign(time=frame["time"].dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"))
        for frame in (scada, log((40, "failure")))
    ]
    found = find_standstills(*frames)
    assert list(found["stopped"]) == [MONDAY + 30 * DAY]
    fleet = build_fleet(weekly_exceedances(frames[0], HOT), frames[1], found)
    assert fleet.intervals.query("event == 1")["stop"].item() == pytest.approx(30 / 7)


@pytest.mark.parametrize(
    ("turbines", "first", "last", "stopped"),
    [
        ("A", 50, 66, [50.75]),  # the last reading speaks for a day
        ("A", 50, 60, []),  # it ran again before the failure
        ("ABC", 50, 66, []),  # the farm's recorder
        ("A", 3, 66, []),  # too long
        ("B", 50, 70, []),  # no failure was logged
    ],
)
def test_a_silence_is_a_standstill_only_if_it_leads_up_to_a_failure(turbines, first, last, stopped):
    scada = farm()
    days = (scada["time"] - MONDAY) / DAY
    silent = scada["turbine"].isin(list(turbines)) & days.between(first, last, "left")
    found = find_standstills(scada[~silent], log((65, "failure")))
    assert list(found["stopped"]) == [MONDAY + day * DAY for day in stopped]


def test_a_stone_cold_turbine_stands_even_if_its_power_is_stuck_at_the_last_value():
    found = find_standstills(farm(("A", 30, 40)).assign(power_kw=900.0), log((40, "failure")))
    assert list(found["stopped"]) == [MONDAY + 30 * DAY]


@pytest.mark.parametrize(("repair", "new_on"), [([], 42), ([(49, "installed")], 49)])
def test_the_cold_days_are_nobodys_time_at_risk(repair, new_on):
    scada, events = farm(("A", 24.5, new_on)), log((42, "failure"), *repair)
    weekly = weekly_exceedances(scada, HOT)
    assert build_fleet(weekly, events).intervals.query("event == 1")["temperature_c"].item() == 0
    fleet = build_fleet(weekly, events, find_standstills(scada, events))
    rows = fleet.intervals.query("turbine == 'A'")
    assert rows.query("event == 1")[["stop", "temperature_c"]].values.tolist() == [[3.5, 1008]]
    assert (rows["stop"] - rows["start"]).sum() == pytest.approx((24.5 + 70 - new_on) / 7)
    assert set(rows["temperature_c"].dropna()) == {1008}


def test_a_turbine_that_still_stands_has_no_latest_count_unless_it_is_retired():
    scada = farm(("A", 60, 70))
    found = find_standstills(scada, log())
    assert list(found["turbine"]) == ["A"] and found["logged"].isna().all()
    fleet = build_fleet(weekly_exceedances(scada, HOT), log(), found)
    assert list(fleet.in_service["temperature_c"].isna()) == [True, False, False]
    assert find_standstills(scada, log((60, "retired"))).empty


@pytest.mark.parametrize("signals", [["temperature_c", "power_kw"], ["temperature_c"]])
@pytest.mark.parametrize("seed", [0, 1])
def test_the_sign_of_the_effect_survives_failures_that_are_logged_late(seed, signals):
    scada = bearings.simulate_scada(seed, turbines=12, weeks=150)[::3].copy()
    drawn = bearings.simulate_logs(weekly_exceedances(scada, HOT), 1.339, 60, 0.023, seed)[0]
    events = drawn.query("event == 'failure' or time < '2001-01-02'").reset_index(drop=True)

    def coefficient(events, careful):
        readings = scada[["turbine", "time", *signals]]
        found = find_standstills(readings, events) if careful else None
        fleet = build_fleet(weekly_exceedances(readings, HOT), events, found)
        return fit_cox(fleet.intervals.dropna(), ["temperature_c"]).coef[0]

    prompt = coefficient(events, careful=False)
    assert coefficient(events, careful=True) == pytest.approx(prompt, abs=0.002)
    delays = np.random.default_rng(seed).integers(7, 21, len(events)) * (
        events["event"] == "failure"
    )
    late = events.assign(time=events["time"] + pd.to_timedelta(delays, "D"))
    for turbine, stopped, logged in zip(late["turbine"], events["time"], late["time"], strict=True):
        stand(scada, turbine, stopped, logged)
    assert coefficient(late, careful=False) < 0 < prompt
    assert coefficient(late, careful=True) == pytest.approx(prompt, abs=0.005)


def test_readings_with_no_temperature_or_no_rows_are_refused():
    with pytest.raises(InputError, match="no column 'temperature_c'"):
        find_standstills(farm().drop(columns="temperature_c"), log())
    with pytest.raises(InputError, match="no rows"):
        find_standstills(farm()[:0], log())
