"""Descriptions of several files, inputs on different clocks, and the command's own promises."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from offing import chapters
from offing.datasets import bearing_files, maintenance_files, mutriku, new_england, waitaki
from offing.datasets.described_files import input_files
from offing.datasets.reader import ReadOptions, delimited, means
from offing.datasets.wind_history import read_wind_history
from offing.errors import InputError
from offing.parameters import parse_script
from offing.paths import DATA
from offing.runner import inspect as command

EXAMPLES = DATA / "examples"


@pytest.fixture
def describe(tmp_path):
    """Save texts or frames under their names, and return a description that names them all."""

    def describe(files, rest="", name="input"):
        for file, content in files.items():
            text = content if isinstance(content, str) else content.to_csv(index=False)
            (tmp_path / file).write_text(text, encoding="utf-8")
        (tmp_path / f"{name}.toml").write_text(f"files = {[*files]}\n{rest}", encoding="utf-8")
        return tmp_path / f"{name}.toml"

    return describe


def example(name, zone=None, minutes=0):
    """Return an example, whose times are taken for UTC, as a clock in ``zone`` would show it."""
    frame = pd.read_csv(EXAMPLES / f"{name}.csv", parse_dates=["time"])
    times = (frame["time"] + pd.Timedelta(minutes=minutes)).dt.tz_localize("UTC")
    return frame.assign(time=times.dt.tz_convert(zone or "UTC").dt.tz_localize(None))


def test_a_description_stands_for_its_files(tmp_path):
    for name in ("a2.csv", "a10.csv", "b [1].csv", ".a3.csv", "a.toml"):
        (tmp_path / name).touch()
    (tmp_path / "a.toml").write_text("files = ['*a*', 'b [1].csv', 'a2.csv']", encoding="utf-16")
    names = [path.name for path in input_files(tmp_path / "a.toml")]
    assert names == ["a.toml", "a2.csv", "a10.csv", "b [1].csv"]
    assert input_files(tmp_path / "a2.csv") == [tmp_path / "a2.csv"]
    for text, words in (("files = 'a20.csv'", "Did you mean 'a2.csv'"), ("file = 'a'", "'files'")):
        (tmp_path / "a.toml").write_text(text, encoding="utf-8")
        with pytest.raises(InputError, match=words):
            input_files(tmp_path / "a.toml")


def test_one_file_settles_the_order_of_dates_for_all(describe, inspect):
    days = {"a.csv": "t,p\n01/02/2024 00:00,1\n", "b.csv": "t,p\n13/02/2024 00:00,2\n"}
    clean, _ = inspect("price_file", describe(days))
    assert clean["time"].str[:10].tolist() == ["2024-02-01", "2024-02-13"]


def test_each_file_has_its_own_layout_and_units(describe, inspect):
    files = {
        "T1.csv": "time,Temperature (°F)\n2024-01-15 00:00,212\n",
        "T2.csv": "Power (MW);temperature;Time\n1,5;50;2024-01-15 00:00\n",
    }
    rest = "decimal_mark = 'comma'\n[columns]\nturbine = { from_name = 'T\\d' }"
    clean, said = inspect("scada_file", describe(files, rest))
    assert clean.fillna(0).iloc[:, 1:].to_numpy().tolist() == [["T1", 100, 0], ["T2", 50, 1500]]
    assert "optional power_kw or wind_m_s" in said


def test_errors_name_the_file_that_has_them(describe):
    files = {
        "a.csv": "turbine,repair_hours,life\nA,1,1\n",
        "b.csv": "turbine,repair_hours,life\nB,0,1\n",
    }
    with pytest.raises(InputError, match=r"^b\.csv, row 2: repair_hours"):
        maintenance_files.read_tasks(describe(files))


def test_two_files_are_never_averaged_but_may_be_added(describe, inspect):
    files = {name: f"date,flow\n2024-01-15,{flow}\n" for name, flow in (("a.csv", 1), ("b.csv", 4))}
    with pytest.raises(InputError, match=r"a\.csv, row 2 and b\.csv, row 2: .*sum_over"):
        inspect("inflow_file", describe(files, "duplicates = 'mean'"))
    rest = "sum_over = 'river'\n[columns]\nriver = { from_name = '^.' }"
    assert inspect("inflow_file", describe(files, rest))[0]["flow_m3_s"].tolist() == [5]


def test_a_river_in_cubic_feet_gives_the_same_weeks(describe):
    flow = pd.read_csv(EXAMPLES / "delaware_flow.csv")[:1200]
    plain = waitaki.read_inflows(describe({"a.csv": flow}), 2)
    feet = flow.assign(q=flow.pop("flow_m3_s") / 0.3048**3, level=1)
    own = waitaki.read_inflows(
        describe({"a.csv": feet}, "columns.flow_m3_s = 'q'\nunits.flow_m3_s = 'cfs'"), 2
    )
    pd.testing.assert_frame_equal(own.frame, plain.frame)
    assert "2 MW for each m³/s" in own.account


def test_results_are_on_the_standard_time_of_the_inputs_own_zone(describe):
    name, zone = "quantile_mdp_wind_net_demand", "America/New_York"
    plain = new_england.read_net_demand(EXAMPLES / f"{name}.csv").series
    path = describe({"a.csv": example(name, zone, 60)}, f"time_zone = '{zone}'\nstamps = 'end'")
    for options, hours in ((None, -5), (ReadOptions(time_zone="Asia/Tokyo"), 9)):
        series = new_england.read_net_demand(path, options).series
        assert series.tolist() == plain.tolist()
        assert set(series.index - plain.index) == {pd.Timedelta(hours=hours)}


def test_prices_follow_the_weathers_clock(describe):
    names = EXAMPLES / "stochos_weather.csv", EXAMPLES / "stochos_prices.csv"
    weather = describe({"w.csv": example("stochos_weather")}, "time_zone = 'UTC'", "weather")
    rest = "time_zone = 'Europe/Oslo'\nstamps = 'end'"
    prices = describe({"p.csv": example("stochos_prices", "Europe/Oslo", 60)}, rest)
    own = maintenance_files.read_record(weather, prices)
    pd.testing.assert_frame_equal(own.hourly, maintenance_files.read_record(*names).hourly)
    warning = "does not say which clock"
    assert warning not in own.notes[1]
    assert warning in maintenance_files.read_record(names[0], prices).notes[1]


def test_the_log_follows_the_readings_clock(describe):
    names = [EXAMPLES / f"bearing_demand_{name}.csv" for name in ("scada", "events")]
    scada = describe({"s.csv": example(names[0].stem)}, "time_zone = 'UTC'", "scada")
    log = describe({"e.csv": example(names[1].stem, "Asia/Tokyo")}, "time_zone = 'Asia/Tokyo'")
    farm = bearing_files.read_farm(scada, log)
    pd.testing.assert_frame_equal(farm.events, bearing_files.read_farm(*names).events)


def test_a_turbine_and_its_sea_share_a_clock(describe):
    options, name = ReadOptions(), "mutriku_cad_turbine"
    rows = example(name, "Europe/Madrid")
    files = {"a.csv": rows[:99].drop(columns="mode"), "b.csv": rows[99:999]}
    turbine = describe(files, "time_zone = 'Europe/Madrid'", "turbine")
    frame = mutriku.read_turbine(turbine, options, lambda some: some["mode"] != "").frame
    assert frame["time"].tolist() == example(name)["time"][99:999].tolist()
    sea = describe(
        {"s.csv": example("mutriku_cad_sea_state", "Asia/Tokyo")}, "time_zone = 'Asia/Tokyo'"
    )
    assert mutriku.read_sea(sea, options).frame["time"][0] == example(name)["time"][0]


def test_powers_stand_in_for_speeds_and_the_hours_ahead_are_kept(describe):
    rows = example("nyiso_reserves_wind")
    rows = rows.assign(forecast_mw=10 * rows["forecast_m_s"], measured_mw=rows["measured_m_s"] - 1)
    both = read_wind_history(describe({"a.csv": rows}))
    assert "forecast_mw, and was not used" in both.account
    history = read_wind_history(describe({"a.csv": rows.filter(regex="time|_mw")}))
    assert [*history.ahead] == ["forecast_mw", "measured_mw"]
    assert history.ahead["measured_mw"].isna().tolist() == [True] * 24
    assert history.train["measured_mw"].to_numpy() == pytest.approx(both.train["measured_m_s"] - 1)


@pytest.fixture
def turbine(tmp_path, monkeypatch):
    """A shuffled turbine file that is read in many batches."""
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 8000)
    monkeypatch.setattr(means, "ROWS_AT_ONCE", 500)
    times = pd.date_range("2024-01-15", periods=1000, freq="10s")
    rows = pd.DataFrame({"time": times, "speed_rpm": np.arange(1000.0), "power_kw": 1.5})
    rows.sample(frac=1, random_state=0).to_csv(tmp_path / "turbine.csv", index=False)
    return tmp_path / "turbine.csv"


def test_a_turbines_rows_are_written_in_order_before_they_are_averaged(turbine, inspect):
    clean, said = inspect("turbine_file", turbine)
    assert clean["speed_rpm"].tolist() == list(range(1000))
    assert "Step 10 seconds" in said
    assert "too short" in said


def test_only_the_start_of_a_large_file_is_inspected(turbine, monkeypatch):
    monkeypatch.setattr(command, "SAMPLE_BYTES", 10_000)
    given = ["mutriku_cad", "turbine_file", str(turbine)]
    assert "Only the first" in CliRunner().invoke(command.inspect, given).output
    assert "1,000 read" in CliRunner().invoke(command.inspect, [*given, "--whole"]).output


def test_out_replaces_nothing_of_the_readers(describe, inspect, tmp_path):
    path = describe({"a.csv": "date,flow\n2024-01-15,1\n"})
    for _ in range(2):
        inspect("inflow_file", path)
    (tmp_path / "out" / "clean.csv").write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match="--force"):
        inspect("inflow_file", path)
    assert len(inspect("inflow_file", path, "--force")[0]) == 1
    with pytest.raises(InputError, match="one of the files to read"):
        inspect("inflow_file", path, "--out", str(tmp_path / "a.csv"), "--force")


@pytest.mark.parametrize(
    ("chapter", "parameter", "more", "words"),
    [
        ("stochs", "price_file", [], "Did you mean 'stochos'"),
        ("stochos", "prices_file", [], "Did you mean 'price_file'"),
        ("stochos", "price_file", ["-p", "timezone", "UTC"], "Did you mean 'time_zone'"),
    ],
)
def test_misspelt_arguments_are_refused(inspect, chapter, parameter, more, words):
    with pytest.raises(InputError, match=words):
        inspect(parameter, EXAMPLES / "stochos_prices.csv", *more, chapter=chapter)


@pytest.mark.parametrize("name", chapters.chapter_names())
def test_inspect_knows_every_file_parameter(name):
    from offing.datasets.inspection import INPUTS

    known = parse_script(chapters.notebook_path(name).read_text(encoding="utf-8"))
    assert known == chapters.load_chapter(name).parameters
    assert {key for key, item in known.items() if item.is_file} <= set(INPUTS)
