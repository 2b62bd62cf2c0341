"""New York's zonal grid, load and offshore wind: the measured files, and a simulated stand-in."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from offing.datasets.bundled import load_era5
from offing.datasets.cache import public_path
from offing.datasets.noise import persistent_noise

CLOCK = "America/New_York"
ZONES = tuple("ABCDEFGHIJK")
FARMS = pd.DataFrame(
    [
        ("Empire Wind 1", "J", 816.0),
        ("Beacon Wind", "J", 1230.0),
        ("Empire Wind 2", "K", 1260.0),
        ("Sunrise Wind", "K", 880.0),
        ("South Fork", "K", 130.0),
    ],
    columns=["farm", "zone", "capacity_mw"],
)
FIRST_HOUR_UTC, LAST_DAY_UTC = "2019-08-12", "2020-04-29"
TEST_HOURS = pd.date_range("2020-02-01", "2020-02-29 23:00", freq="h", tz=CLOCK, name="time")
TOOLKIT_FILE = "39.53968_-73.3299_windtoolkit_2013_60min_140m_160m.srw"
TOOLKIT_HOURS = pd.date_range("2013-01-01", periods=8760, freq="h")
TOOLKIT_COLUMNS = [
    f"{name}_{height}m_{unit}"
    for height in (140, 160)
    for name, unit in (("temperature", "c"), ("pressure", "atm"), ("speed", "m_s"),
                       ("direction", "deg"))
]  # fmt: skip
UNIT_COLUMNS = {
    "GEN_ZONE": "zone",
    "UNIT_TYPE": "kind",
    "FUEL_TYPE": "fuel",
    "PMAX": "max_mw",
    "PMIN": "min_mw",
    "RAMP_30": "ramp_mw",
    "MIN_UP_TIME": "up_h",
    "MIN_DOWN_TIME": "down_h",
    "COST_1": "energy_usd_mwh",
    "COST_0": "no_load_usd_h",
    "STARTUP": "start_usd",
}
IMPORT_ZONES = "KKFGDAAACGKJJDD"  # Where the file's ties land; it mostly names their origin.
FIXED_KINDS = {"Nuclear": "NU", "Hydro": "HY", "Wind": "WT", "Other Renewables": "Other"}

# The stylised fleet. For each type: the fuel, least output and 30-minute ramp as shares of
# capacity, minimum up and down hours, USD/MWh, and no-load and start costs in USD per MW.
STYLISED_TYPES = {
    "combined cycle": ("CC", "gas", 0.5, 0.35, 6, 4, 25, 3, 16),
    "gas steam": ("ST", "gas", 0.25, 0.3, 7, 5, 34, 2.5, 11),
    "oil steam": ("ST", "oil", 0.2, 0.22, 8, 7, 85, 5, 22),
    "coal steam": ("ST", "coal", 0.25, 0.35, 12, 12, 24, 2.5, 8),
    "gas turbine": ("CT", "gas", 0.65, 0.45, 2, 2, 38, 2, 25),
    "oil turbine": ("CT", "oil", 0.7, 0.45, 2, 2, 210, 12, 150),
}
STYLISED_FLEET = [  # zone, type, units, mean MW
    ("A", "coal steam", 3, 300), ("A", "combined cycle", 4, 100),
    ("C", "combined cycle", 10, 180), ("C", "oil steam", 2, 850),
    ("E", "combined cycle", 5, 100), ("F", "combined cycle", 15, 200),
    ("G", "gas steam", 6, 300), ("G", "oil steam", 2, 600),
    ("J", "combined cycle", 20, 220), ("J", "gas steam", 3, 350), ("J", "oil steam", 7, 450),
    ("J", "gas turbine", 20, 50), ("J", "oil turbine", 20, 50),
    ("K", "combined cycle", 8, 100), ("K", "gas steam", 6, 350),
    ("K", "gas turbine", 16, 50), ("K", "oil turbine", 20, 50),
]  # fmt: skip
STYLISED_INTERFACES = {
    "AB": 2000, "BC": 1500, "CE": 5500, "DE": 3500, "EF": 4000, "EG": 2500,
    "FG": 5500, "GH": 7000, "HI": 8500, "IJ": 4500, "IK": 1250, "JK": 400,
}  # fmt: skip
STYLISED_IMPORTS = [  # zone, MW, USD/MWh
    ("A", 2000, 30), ("C", 1000, 34), ("D", 2000, 25), ("F", 750, 40),
    ("G", 1500, 36), ("J", 1000, 34), ("K", 1250, 37),
]  # fmt: skip
STYLISED_LOAD_MW = (1750, 1150, 1900, 650, 1000, 1400, 1050, 300, 600, 5500, 2100)
STYLISED_NUCLEAR_MW = (50, 550, 2600, 0, 50, 0, 0, 1950, 0, 0, 100)
STYLISED_HYDRO_MW = (1950, 50, 100, 750, 300, 200, 50, 0, 0, 0, 0)
STYLISED_ONSHORE_MW = (50, 0, 175, 200, 125, 0, 0, 0, 0, 0, 0)


@dataclass(frozen=True)
class NewYork:
    """Everything that the reserves chapter runs on. Times are on New York's clock.

    Attributes
    ----------
    train, test : pandas.DataFrame
        Hourly ``forecast_m_s`` and ``measured_m_s`` at 100 m, with monthly mean surface
        ``temperature_c`` and ``pressure_pa``: up to January 2020, and for February 2020.
    load_mw, fixed_mw : pandas.DataFrame
        February's load, and its nuclear, hydro and onshore renewable output, by hour and zone.
    units, interfaces, imports : pandas.DataFrame
        As :class:`offing.reserves.Grid` takes them, with a row for each single unit.
    toolkit : pandas.DataFrame
        A year of hourly temperature, pressure, speed and direction at 140 m and 160 m.
    wind : pandas.DataFrame
        The whole record of wind, from August 2019 to April 2020, with the columns of ``train``.
    all_load_mw, all_fixed_mw : pandas.DataFrame
        Load and fixed output on each day of that record that has 24 complete hours.
    """

    train: pd.DataFrame
    test: pd.DataFrame
    load_mw: pd.DataFrame
    fixed_mw: pd.DataFrame
    units: pd.DataFrame
    interfaces: pd.DataFrame
    imports: pd.DataFrame
    toolkit: pd.DataFrame
    wind: pd.DataFrame = field(default_factory=pd.DataFrame)
    all_load_mw: pd.DataFrame = field(default_factory=pd.DataFrame)
    all_fixed_mw: pd.DataFrame = field(default_factory=pd.DataFrame)


def offshore_by_zone(total_mw: float) -> dict[str, float]:
    """Share an offshore capacity between zones J and K as the five planned farms do."""
    planned = FARMS.groupby("zone").capacity_mw.sum()
    return dict(zip(planned.index, planned * total_mw / planned.sum(), strict=True))


def load_new_york() -> NewYork:
    """Return the measured data, from the cache that ``offing fetch`` fills.

    Credit: wind from NYSERDA buoy E05 and Rutgers' RU-WRF model, through Papadopoulos, Coit and
    Ezzat; the fleet of 2018, interfaces and the New York ISO's load and fuel mix through
    NYgrid-python (MIT); NREL's WIND Toolkit through HOPP (BSD-3-Clause).
    """
    toolkit = pd.read_csv(public_path(TOOLKIT_FILE), skiprows=5, names=TOOLKIT_COLUMNS)
    toolkit.index = TOOLKIT_HOURS
    speeds = {"RUWRF.wind_speed_100m": "forecast_m_s", "NYE05.wind_speed_100m": "measured_m_s"}
    wind = pd.read_csv(public_path("weather_ocean_data_new.csv"), index_col=0, parse_dates=True)

    plants = pd.read_csv(public_path("gen_prop.csv")).merge(
        pd.read_csv(public_path("gencost_prop.csv")), on="GEN_NAME", validate="one_to_one"
    )
    plants = plants.rename(columns=UNIT_COLUMNS)[list(UNIT_COLUMNS.values())]
    units = plants[plants.kind.isin(["CC", "ST", "CT"])].reset_index(drop=True)
    ties = plants[plants.kind == "Import"].reset_index(drop=True).assign(zone=list(IMPORT_ZONES))

    limits = pd.read_csv(public_path("if_lims_prop.csv")).query("IF_I <= 11")
    interfaces = pd.DataFrame(
        {
            "source": limits.FROM_ZONE,
            "sink": limits.TO_ZONE,
            "min_mw": limits.IF_MIN.astype(float).replace(-9999.0, -np.inf),
            "max_mw": limits.IF_MAX.astype(float),
        }
    )
    mix_mw = _hourly("fuelmixHourly", "FuelCategory", "GenMW")[list(FIXED_KINDS)]
    capacity = plants.groupby(["kind", "zone"]).max_mw.sum().unstack(fill_value=0.0)
    capacity = capacity.loc[list(FIXED_KINDS.values())].reindex(columns=ZONES, fill_value=0.0)
    shares = capacity.div(capacity.sum(axis=1), axis=0).set_axis(list(FIXED_KINDS))
    return _assemble(
        wind.rename(columns=speeds)[list(speeds.values())],
        _hourly("loadHourly", "ZoneID", "Load")[list(ZONES)],
        mix_mw @ shares,
        units=units.assign(no_load_usd_h=units.no_load_usd_h.clip(lower=0), count=1),
        interfaces=interfaces,
        imports=ties[["zone", "max_mw", "energy_usd_mwh"]],
        toolkit=toolkit,
    )


def load_authors_scenarios() -> np.ndarray:
    """Return the authors' 100 scenarios, in MW, for the first hour of their 816 MW farm."""
    return pd.read_csv(public_path("stressed_wind_power.csv"), nrows=100)["1814"].to_numpy()


def simulate_new_york(seed: int = 0) -> NewYork:
    """Return ERA5 wind with simulated forecasts, load and weather, on a stylised grid.

    ERA5 plays the measurement. The forecast is the regression of RU-WRF on buoy E05 in the
    training months, with noise of the same spread and hourly persistence. Load, fixed output
    and the grid follow the measured files in round figures.
    """
    rng = np.random.default_rng(seed)
    measured = load_era5().wind_100m_m_s.astype(float).round(2).tz_localize("UTC")
    toolkit = _simulate_toolkit(measured.loc["2013"].to_numpy(), rng)
    measured = measured.loc[FIRST_HOUR_UTC:LAST_DAY_UTC]
    times = pd.DatetimeIndex(measured.index).tz_convert(CLOCK)
    # February has its own draws, which come first, and the other months are filled in around it.
    early = _simulate_forecast(measured.loc[:"2020-03-01"], rng)
    february = _simulate_load(TEST_HOURS, rng)
    forecast = pd.concat([early, _simulate_forecast(measured.iloc[len(early) :], rng)])
    load_mw, fixed_mw = _simulate_load(times, rng)
    load_mw.loc[TEST_HOURS], fixed_mw.loc[TEST_HOURS] = february
    return _assemble(
        pd.DataFrame({"forecast_m_s": forecast, "measured_m_s": measured}),
        load_mw,
        fixed_mw,
        units=_stylised_units(),
        interfaces=pd.DataFrame(
            [(*ends, -float(mw), float(mw)) for ends, mw in STYLISED_INTERFACES.items()],
            columns=["source", "sink", "min_mw", "max_mw"],
        ),
        imports=pd.DataFrame(STYLISED_IMPORTS, columns=["zone", "max_mw", "energy_usd_mwh"]),
        toolkit=toolkit,
    )


def _hourly(name: str, columns: str, values: str) -> pd.DataFrame:
    """Read two years of one of the ISO's series, less the hours in which the clock changes."""
    long = pd.concat(pd.read_csv(public_path(f"{name}_{year}.csv")) for year in (2019, 2020))
    wide = long.pivot_table(values, "TimeStamp", columns).rename_axis(columns=None)
    times = pd.to_datetime(wide.index, format="%m/%d/%Y %H:%M:%S")
    wide.index = times.tz_localize(CLOCK, ambiguous="NaT", nonexistent="NaT")
    return wide[wide.index.notna()]


def _assemble(
    wind: pd.DataFrame, load_mw: pd.DataFrame, fixed_mw: pd.DataFrame, **tables: pd.DataFrame
) -> NewYork:
    """Add each month's mean air, brought down from 140 m, and set February apart."""
    wind = wind.tz_convert(CLOCK).rename_axis("time")
    times = pd.DatetimeIndex(wind.index)
    air = tables["toolkit"].groupby(TOOLKIT_HOURS.month).mean().loc[times.month]
    wind["temperature_c"] = air.temperature_140m_c.to_numpy() + 0.845
    wind["pressure_pa"] = air.pressure_140m_atm.to_numpy() * 101_325 * np.exp(140 / 10_400)
    load_mw, fixed_mw = load_mw.reindex(times), fixed_mw.reindex(times)
    by_day = (load_mw + fixed_mw).notna().all(axis=1).groupby(times.normalize())
    whole = by_day.transform("all") & (by_day.transform("size") == 24)
    return NewYork(
        train=wind[times < TEST_HOURS[0]],
        test=wind.loc[TEST_HOURS],
        load_mw=load_mw.loc[TEST_HOURS],
        fixed_mw=fixed_mw.loc[TEST_HOURS],
        wind=wind,
        all_load_mw=load_mw[whole],
        all_fixed_mw=fixed_mw[whole],
        **tables,
    )


def _simulate_forecast(measured_m_s: pd.Series, rng: np.random.Generator) -> pd.Series:
    noise = persistent_noise(rng, len(measured_m_s), 1.89, 0.76)
    return (0.39 + 0.873 * measured_m_s + noise).clip(lower=0)


def _simulate_load(
    times: pd.DatetimeIndex, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return load and fixed output, with February's levels and daily cycle in every month."""
    hours, angle = len(times), 2 * np.pi * times.hour.to_numpy() / 24
    shape = 1.013 - 0.041 * (times.day_of_week > 4) + persistent_noise(rng, hours, 0.045, 0.94)
    shape -= 0.077 * np.cos(angle) + 0.076 * np.sin(angle)
    shape -= 0.038 * np.cos(2 * angle) + 0.053 * np.sin(2 * angle)
    onshore = np.clip(1 + persistent_noise(rng, hours, 0.9, 0.99), 0, 3)
    fixed_mw = np.outer(shape, STYLISED_HYDRO_MW) + np.outer(onshore, STYLISED_ONSHORE_MW)
    return (
        pd.DataFrame(np.outer(shape, STYLISED_LOAD_MW), times, ZONES),
        pd.DataFrame(fixed_mw + STYLISED_NUCLEAR_MW, times, ZONES),
    )


def _simulate_toolkit(speed_100m_m_s: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
    hours = len(TOOLKIT_HOURS)
    angle = 2 * np.pi * np.arange(hours) / hours
    celsius = (
        12.2 - 9.1 * np.cos(angle) - 5.3 * np.sin(angle) + persistent_noise(rng, hours, 3.7, 0.99)
    )
    pressure = 0.993 + persistent_noise(rng, hours, 0.007, 0.97)
    speed = speed_100m_m_s * 1.4**0.1
    direction = rng.normal(0, 14, hours).cumsum() % 360
    low = [celsius, pressure.round(2), speed, direction]
    shear = 1.01 + persistent_noise(rng, hours, 0.03, 0.9)
    high = [celsius - 0.06, (pressure - 0.012).round(2), speed * shear, direction]
    return pd.DataFrame(np.column_stack(low + high), TOOLKIT_HOURS, TOOLKIT_COLUMNS)


def _stylised_units() -> pd.DataFrame:
    """Spread each group's units evenly in size, with the larger ones a little cheaper."""
    rows = []
    for zone, name, count, mean_mw in STYLISED_FLEET:
        kind, fuel, least, ramp, up_h, down_h, energy, no_load, start = STYLISED_TYPES[name]
        for offset in np.linspace(-1, 1, count):
            mw, usd_mwh = mean_mw * (1 + 0.3 * offset), energy * (1 - 0.1 * offset)
            limits = (mw, least * mw, ramp * mw, up_h, down_h)
            rows.append((zone, kind, fuel, *limits, usd_mwh, no_load * mw, start * mw))
    return pd.DataFrame(rows, columns=list(UNIT_COLUMNS.values())).assign(count=1)
