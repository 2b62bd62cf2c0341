import numpy as np
import pandas as pd
import pytest

from offing.datasets.maintenance import simulate_record
from offing.datasets.maintenance_files import read_record, read_tasks
from offing.errors import InputError
from offing.paths import DATA

WEATHER = ["wind_m_s", "wave_m", "wind_forecast_m_s", "wave_forecast_m"]
PRICES = ["price_usd_mwh", "price_forecast_usd_mwh"]


@pytest.fixture
def record():
    """Twenty measured days, then twenty with only forecasts."""
    frame = simulate_record().iloc[: 40 * 24].round(2)
    frame.iloc[20 * 24 :, :3] = np.nan
    return frame


@pytest.fixture
def read(tmp_path):
    def write_and_read(weather, prices=None, **settings):
        weather[WEATHER].to_csv(tmp_path / "weather.csv")
        prices = weather[PRICES] if prices is None else prices
        prices.to_csv(tmp_path / "prices.csv")
        return read_record(tmp_path / "weather.csv", tmp_path / "prices.csv", **settings)

    return write_and_read


@pytest.fixture
def tasks_from(tmp_path):
    def write_and_read(text):
        (tmp_path / "tasks.csv").write_text(text, encoding="utf-8")
        return read_tasks(tmp_path / "tasks.csv")

    return write_and_read


def test_today_is_the_first_day_not_measured_in_full(record, read):
    record.iloc[20 * 24 : 20 * 24 + 4, :3] = 1.0
    own = read(record)
    assert own.today == 20
    np.testing.assert_allclose(own.hourly[record.columns], record)


def test_without_a_future_the_last_full_horizon_is_planned(read):
    record = simulate_record().iloc[: 40 * 24]
    assert read(record).today == 20
    assert read(record, today="2019-08-20").today == 8
    short = read(record.iloc[: 10 * 24])
    assert short.today == 5
    assert "covers 4 later days" in short.notes[-1]


def test_short_gaps_are_bridged_and_long_ones_cut_the_record(record, read):
    own = read(record.drop(record.index[[*range(50, 57), *range(300, 306)]]))
    assert (own.today, own.hourly.index[0]) == (17, record.index[72])
    assert "Interpolated 24 hourly values" in own.notes[0]
    assert "Left out 3 days" in own.notes[-1]
    ends = record["wind_m_s"].iloc[[299, 306]]
    bridge = own.hourly.loc[ends.index[0] : ends.index[1], "wind_m_s"]
    np.testing.assert_allclose(bridge, np.linspace(*ends, 8))


def test_finer_rows_are_averaged(record, read):
    later = (record + 2).set_axis(record.index + pd.Timedelta(minutes=30))
    own = read(pd.concat([record, later]))
    np.testing.assert_allclose(own.hourly[record.columns], record + 1)


def test_a_plain_price_list_is_known_in_advance_and_carried_on(record, read):
    prices = pd.Series(record.index.hour - 1.0, record.index, name="tariff").iloc[: 21 * 24]
    own = read(record, prices)
    assert own.hourly["price_forecast_usd_mwh"].tolist() == 40 * list(range(-1, 23))
    assert "negative prices" in own.notes[1]


def test_a_spreadsheet_export_gives_the_same_record(record, read, tmp_path):
    clean = read(record).hourly
    headings = ["Wind speed (m/s)", "Wave height (m)", "Wind forecast (m/s)", "Wave forecast (m)"]
    messy = record[WEATHER].set_axis(headings, axis=1).sample(frac=1, random_state=0)
    path = tmp_path / "export.csv"
    messy.to_csv(path, sep=";", decimal=",", encoding="utf-16", date_format="%d.%m.%Y %H:%M")
    pd.testing.assert_frame_equal(read_record(path, tmp_path / "prices.csv").hourly, clean)
    assert (read_record(path, flat_price_usd_mwh=70).hourly[PRICES] == 70).all(axis=None)


def test_what_cannot_be_planned_is_refused(record, read):
    with pytest.raises(InputError, match=r"At least 5 whole days.*found 3"):
        read(record.iloc[17 * 24 :])
    with pytest.raises(InputError, match="too little data"):
        read(record.iloc[:5])
    with pytest.raises(InputError, match="same dates"):
        read(record, record[PRICES].shift(400, freq="D"))
    with pytest.raises(InputError, match="2019-08-12 to 2019-09-20"):
        read(record, today="tomorrow")


def test_tasks_are_completed_and_every_change_is_reported(tasks_from):
    tasks, note = tasks_from("Turbine;Repair hours;Predicted life (days)\n007;4,5;0\n=B2;3;12\n")
    assert tasks.to_dict("list") == {
        "turbine": ["007", "=B2"],
        "repair_hours": [5, 3],
        "predicted_life_days": [0, 12],
        "true_life_days": [0, 12],
        "started": [False, False],
    }
    assert "Rounded 1 repair time" in note
    assert "no true life for 2 tasks" in note


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,0,5,5,no", "above 0"),
        ("A,4,,5,no", "is empty"),
        ("A,4,5,5,perhaps", "yes, no"),
        ("A,4,5,0,no", "both lives 0"),
    ],
)
def test_a_bad_task_is_refused_with_its_row(tasks_from, row, message):
    header = "turbine,repair_hours,predicted_life_days,true_life_days,started"
    with pytest.raises(InputError, match=f"tasks.csv, row 3: .*{message}"):
        tasks_from(f"{header}\nB,4,5,5,yes\n{row}\n")


def test_the_examples_can_be_read():
    folder = DATA / "examples"
    assert read_record(folder / "stochos_weather.csv", folder / "stochos_prices.csv").today == 75
    assert read_tasks(folder / "stochos_tasks.csv")[0]["started"].sum() == 1
    assert len(read_tasks(folder / "stochos_tasks_20.csv")[0]) == 20
