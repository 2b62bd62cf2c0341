import numpy as np
import pandas as pd
import pytest

from offing.datasets.wind_history import read_wind_history
from offing.errors import InputError
from offing.paths import DATA

EXAMPLE = DATA / "examples" / "nyiso_reserves_wind.csv"


def record(rows, step="h"):
    forecast, measured = np.random.default_rng(0).uniform(0, 20, (2, rows)).round(2)
    times = pd.date_range("2023-01-01", periods=rows, freq=step)
    return pd.DataFrame({"time": times, "forecast_m_s": forecast, "measured_m_s": measured})


@pytest.fixture
def read(tmp_path):
    def saved_and_read(frame, **options):
        frame.to_csv(tmp_path / "wind.csv", index=False, **options)
        return read_wind_history(tmp_path / "wind.csv")

    return saved_and_read


def test_the_example_is_split_in_order_of_time():
    history = read_wind_history(EXAMPLE)
    assert (len(history.train), len(history.test), len(history.ahead)) == (2232, 696, 24)
    assert history.train.index[-1] < history.test.index[0]
    assert history.test.index[-1] < history.ahead.index[0]


def test_a_spreadsheets_export_reads_like_the_clean_file(read):
    clean = record(800)
    untidy = clean.set_axis(["Timestamp", "Forecast (m/s)", "Actual (m/s)"], axis=1).iloc[::-1]
    pd.testing.assert_frame_equal(read(untidy, sep=";", decimal=",").train, read(clean).train)


def test_hours_without_a_speed_are_counted(read):
    frame = record(1000)
    frame.loc[10:14, "measured_m_s"] = np.nan
    frame.loc[[20, 999], "forecast_m_s"] = np.nan
    frame.loc[990:, "measured_m_s"] = np.nan
    history = read(frame)
    assert "want of a speed: 7." in history.account
    assert (len(history.train), len(history.test), len(history.ahead)) == (738, 246, 9)


def test_finer_readings_are_averaged_by_the_hour(read):
    frame = record(6 * 720, "10min")
    history = read(frame)
    assert "averaged into 720 hours" in history.account
    assert history.train.measured_m_s.iloc[1] == pytest.approx(frame.measured_m_s[6:12].mean())
    assert history.ahead.empty


def test_too_little_too_much_and_impossible_data_are_refused(read):
    with pytest.raises(InputError, match=r"wind\.csv.*at least 720 hours.*719"):
        read(record(719))
    frame = record(720 + 8785)
    frame.loc[720:, "measured_m_s"] = np.nan
    with pytest.raises(InputError, match="row 9506: more than 8,784 hours"):
        read(frame)
    frame.loc[3, "forecast_m_s"] = 140
    with pytest.raises(InputError, match="row 5"):
        read(frame)


def test_an_hour_whose_measurements_stop_part_way_lies_ahead(read):
    frame = record(6 * 722, "10min")
    frame.loc[6 * 720 + 2 :, "measured_m_s"] = np.nan
    assert len(read(frame).ahead) == 2
