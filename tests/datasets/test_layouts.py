"""Kinds of export, made up: what a file states is read, and what it leaves open is named."""

# A sample file reads best on one line.
# ruff: noqa: E501

import zipfile

import numpy as np
import pandas as pd
import pytest

from offing.errors import InputError

CFS = 0.3048**3
NAN = np.nan


@pytest.fixture
def run(tmp_path, inspect):
    """Inspect some text, in which | ends a line, with the rest of a description if one is given."""

    def run(parameter, text, described=None, *more):
        path = tmp_path / "data.txt"
        path.write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        if described is not None:
            path = tmp_path / "data.toml"
            lines = f"files = 'data.txt'|{described}".replace("|", "\n")
            path.write_text(lines, encoding="utf-8")
        return inspect(f"{parameter}_file", path, *more)

    return run


# The parameter, the file, its description, the first start, the step and the first column's values.
STATED = {
    "hour ending in a heading": (
        "price", "Delivery Date,Hour Ending,Price ($/MWh)|2024-01-15,01:00,5|2024-01-15,02:00,6",
        None, "2024-01-15T00:00:00", "1h", [5, 6]),
    "HE as the heading": (
        "net_demand", "Date,HE,Load|2024-01-15,1,5|2024-01-15,2,6",
        None, "2024-01-15T00:00:00", "1h", [5, 6]),
    "hours from 1 to 24": (
        "net_demand", "Date,Hour,net_demand|2024-01-15,23,5|2024-01-15,24,6|2024-01-16,1,7",
        None, "2024-01-15T22:00:00", "1h", [5, 6, 7]),
    "a day from 01:00 to 24:00": (
        "net_demand", "time,mw|" + "|".join(f"2024-01-15 {h:02}:00,{h}" for h in range(1, 25)),
        None, "2024-01-15T00:00:00", "1h", range(1, 25)),
    "interval ending in UTC": (
        "price", "IntervalEndUTC,price|2024-01-15 00:05,5|2024-01-15 00:10,6",
        None, "2024-01-15T00:00:00+00:00", "5min", [5, 6]),
    "one time on two clocks": (
        "price", "datetime_beginning_ept,datetime_beginning_utc,price|"
        "1/15/2024 12:00:00 AM,1/15/2024 5:00:00 AM,5|1/15/2024 1:00:00 AM,1/15/2024 6:00:00 AM,6",
        None, "2024-01-15T05:00:00+00:00", "1h", [5, 6]),
    "start and end, energy": (
        "net_demand", "Datum von;Datum bis;Last [MWh]|15.01.2024 00:00;15.01.2024 00:15;1.000,5|"
        "15.01.2024 00:15;15.01.2024 00:30;2", None, "2024-01-15T00:00:00", "15min", [4002, 8]),
    "range with seasons": (
        "price", "MTU (CET/CEST),Area,Day-ahead Price (USD/MWh)|"
        "26/10/2025 02:00:00 (CEST) - 26/10/2025 02:00:00 (CET),BZN-A,5|"
        "26/10/2025 02:00:00 (CET) - 26/10/2025 03:00:00,BZN-A,6|"
        "26/10/2025 03:00:00 - 26/10/2025 04:00:00,BZN-A,7",
        None, "2025-10-26T00:00:00+00:00", "1h", [5, 6, 7]),
    "empty row in the skipped hour": (
        "price", "MTU (CET/CEST),price|31.03.2024 01:00 - 31.03.2024 02:00,5|"
        "31.03.2024 02:00 - 31.03.2024 03:00,|31.03.2024 03:00 - 31.03.2024 04:00,6",
        None, "2024-03-31T00:00:00+00:00", "1h", [5, 6]),
    "a range outranks stamps": (
        "price", "t,p|2024-01-15 00:00 - 01:00,5|2024-01-15 01:00 - 02:00,6",
        "stamps = 'end'", "2024-01-15T00:00:00", "1h", [5, 6]),
    "range of hours": (
        "price", "Date;Hours;Price|15-01-2024;00\xa0-\xa001;5,5|15-01-2024;01\xa0-\xa002;6",
        None, "2024-01-15T00:00:00", "1h", [5.5, 6]),
    "tight range of clock times": (
        "price", "Date,Period,Price|2024-01-15,00:00-00:30,5|2024-01-15,00:30-01:00,6",
        None, "2024-01-15T00:00:00", "30min", [5, 6]),
    "ISO interval": (
        "price", "t,p|2024-01-15T00:00Z/2024-01-15T01:00Z,5|2024-01-15T01:00Z/2024-01-15T02:00Z,6",
        None, "2024-01-15T00:00:00+00:00", "1h", [5, 6]),
    "start and end times of day": (
        "net_demand", "Date,End time,Start time,net_load|2024-01-15,00:30,00:00,5|"
        "2024-01-15,01:00,00:30,6", None, "2024-01-15T00:00:00", "30min", [5, 6]),
    "times of day as HHMM": (
        "net_demand", "date,time,mw|20240115,0,5|20240115,30,6|20240115,100,7",
        None, "2024-01-15T00:00:00", "30min", [5, 6, 7]),
    "a column of zones": (
        "net_demand", "time,Time Zone,mw|2024-11-03 01:00,EST,6|2024-11-03 01:00,EDT,5",
        None, "2024-11-03T05:00:00+00:00", "1h", [5, 6]),
    "a column of the zone's seasons": (
        "net_demand", "time,tz_cd,mw|2024-11-03 01:00,CST,6|2024-11-03 02:00,CST,7",
        "time_zone = 'America/Chicago'", "2024-11-03T07:00:00+00:00", "1h", [6, 7]),
    "zone above the table": (
        "net_demand", "# Time zone: Europe/Oslo|time,mw|2024-07-15 02:00,5|2024-07-15 03:00,6",
        None, "2024-07-15T00:00:00+00:00", "1h", [5, 6]),
    "offset above the table": (
        "net_demand", "site,utc_offset_seconds|a,-14400||time,mw|2024-07-15T00:00,5|2024-07-15T01:00,6",
        None, "2024-07-15T04:00:00+00:00", "1h", [5, 6]),
    "ends as the clock showed them, autumn": (
        "price", "t,p|2024-11-03 00:00,4|2024-11-03 01:00,5|2024-11-03 01:00,6|2024-11-03 02:00,7|"
        "2024-11-03 03:00,8", "stamps = 'end'|time_zone = 'America/New_York'",
        "2024-11-03T03:00:00+00:00", "1h", [4, 5, 6, 7, 8]),
    "ends as the clock showed them, spring": (
        "price", "t,p|2024-03-10 00:00,4|2024-03-10 01:00,5|2024-03-10 03:00,6|2024-03-10 04:00,7",
        "stamps = 'end'|time_zone = 'America/New_York'",
        "2024-03-10T04:00:00+00:00", "1h", [4, 5, 6, 7]),
    "hours ending, spring": (
        "price", "Date,Hour Ending,price|2024-03-10,1,5|2024-03-10,2,6|2024-03-10,4,7",
        "time_zone = 'America/New_York'", "2024-03-10T05:00:00+00:00", "1h", [5, 6, 7]),
    "a marked repeated hour": (
        "price", "Date,Hr_End,price|2024-11-03,01,5|2024-11-03,02,6|2024-11-03,02X,7|2024-11-03,03,8",
        "time_zone = 'America/New_York'", "2024-11-03T04:00:00+00:00", "1h", [5, 6, 7, 8]),
    "hour 25": (
        "price", "y;m;d;n;p|2024;10;27;24;5|2024;10;27;25;6|2024;10;28;1;7",
        "time_zone = 'Europe/Madrid'|period_minutes = 60|[columns]|time = [1, 2, 3, 4]|price_usd_mwh = 5",
        "2024-10-27T21:00:00+00:00", "1h", [5, 6, 7]),
    "periods within an hour ending": (
        "price", "DeliveryDate,DeliveryHour,DeliveryInterval,Price|01/15/2024,1,4,5|01/15/2024,2,1,6",
        "stamps = 'end'|period_minutes = 15", "2024-01-15T00:45:00", "15min", [5, 6]),
    "split date with spaces": (
        "sea_state", "#YY  MM DD hh mm WVHT   DPD|#yr  mo dy hr mn   ft   sec|"
        "98 02 03 22 40  10.0  7.69|98 02 03 23 40   5.0  8.00",
        None, "1998-02-03T22:40:00", "1h", [3.048, 1.524]),
    "split date, day first": (
        "inflow", "Day,Month,Year,Discharge (cfs)|1,2,2020,100|2,2,2020,200",
        None, "2020-02-01", "1D", [100 * CFS, 200 * CFS]),
    "split date, any name for the flow": (
        "inflow", "Jahr;Monat;Tag;Abfluss [l/s]|2020;2;1;1500|2020;2;2;2500",
        None, "2020-02-01", "1D", [1.5, 2.5]),
    "day of the year": (
        "inflow", "YEAR,DOY,flow|2020,60,5|2020,61,6", None, "2020-02-29", "1D", [5, 6]),
    "volume in each day": (
        "inflow", "Date,Inflow (ML)|2020-02-01,86.4|2020-02-02,864", None, "2020-02-01", "1D", [1, 10]),
    "energy in each week": (
        "inflow", "Week,Tilsig (GWh)|2020-02-03,168|2020-02-10,336",
        None, "2020-02-03", "7D", [1000, 2000]),
    "unit on a line of its own": (
        "inflow", "#Unit Symbol,ML/d|#Timestamp,Value,Quality Code|2022-10-13T00:00+10:00,864,10|"
        "2022-10-14T00:00+10:00,86.4,10", None, "2022-10-13", "1D", [10, 1]),
    "unit beside the column's name": (
        "inflow", "# 7 00060 Discharge, cubic feet per second (Mean)|day\t7_00060\tx|20d\t14n\t5s|"
        "2024-01-12\t100\t1|2024-01-13\t200\t2", "[columns]|flow_m3_s = '7_00060'",
        "2024-01-12", "1D", [100 * CFS, 200 * CFS]),
    "unit in a column": (
        "inflow", "date,value,unit|2024-01-12,100,ft^3/s|2024-01-13,200,ft^3/s",
        None, "2024-01-12", "1D", [100 * CFS, 200 * CFS]),
    "notes beside the table": (
        "inflow", "Parameter;Enhet|Flöde (Dygn);m³/s||Datum (svensk tid);Flöde (Dygn);Kvalitet;;|"
        "2002-03-09;5.5;G;;;Period = 1974|2002-03-10;6.5;G;",
        None, "2002-03-09", "1D", [5.5, 6.5]),
    "a flow in MW": (
        "inflow", "date,Flow (MW),level|2024-01-12,1,7|2024-01-13,2,8", None, "2024-01-12", "1D", [1, 2]),
    "a logger's four rows of header": (
        "net_demand", '"TOA5","Mast","CR1000"|"TIMESTAMP","RECORD","P_Avg"|"TS","RN","kW"|"","","Avg"|'
        '"2024-01-15 00:10:00",1,5000|"2024-01-15 00:20:00",2,"NAN"',
        "stamps = 'end'|[columns]|net_demand_mw = 'P_Avg'", "2024-01-15T00:00:00", "10min", [5, NAN]),
    "times as twelve digits": (
        "net_demand", "STATIONS_ID;MESS_DATUM;QN;P;eor|  3;202401150000; 1; 55;eor|  3;202401150010; 1; 65;eor",
        "[columns]|time = 'MESS_DATUM'|net_demand_mw = 'P'|[units]|net_demand_mw = '0.1 MW'",
        "2024-01-15T00:00:00", "10min", [5.5, 6.5]),
    "cents for a kWh": (
        "price", "time;Preis (ct/kWh)|2024-01-15 00:00;5,5|2024-01-15 01:00;6",
        "exchange_rate = 2", "2024-01-15T00:00:00", "1h", [110, 120]),
    "a trailer and comments": (
        "price", "time,price|2024-01-15 00:00,5|# meter changed, twice, today|2024-01-15 01:00,6|"
        "*|End of report|Generated 2024-02-01 by the operator",
        None, "2024-01-15T00:00:00", "1h", [5, 6]),
    "rows marked as data, between others": (
        "price", "C,REPORT,1|I,TIME,PRICE|D,2024/01/15 00:00:00,5|D,2024/01/15 01:00:00,6|C,END OF REPORT,5",
        None, "2024-01-15T00:00:00", "1h", [5, 6]),
    "long form": (
        "net_demand", "period,respondent,type,value,value-units|2024-01-15T01,AB,D,5,megawatthours|"
        "2024-01-15T01,AB,NG,9,megawatthours|2024-01-15T02,AB,D,6,megawatthours",
        "stamps = 'end'|[where]|type = 'D'", "2024-01-15T00:00:00", "1h", [5, 6]),
    "a stray row of headings": (
        "wind", ";Forecast;Actual;Capacity|2024-01-15 00:00;5;1;9|2024-01-15 01:00;Capacity;Forecast;Actual|"
        "2024-01-15 02:00;6;1;9", "[columns]|forecast_mw = 'Forecast'|measured_mw = 'Actual'",
        "2024-01-15T00:00:00", "2h", [5, 6]),
    "powers, by their unit": (
        "wind", "time,Forecast (kW),Measured (kW)|2024-01-15 00:00,5000,-10|2024-01-15 01:00,6000,",
        None, "2024-01-15T00:00:00", "1h", [5, 6]),
    "a drifting buoy": (
        "sea_state", "time,lat,Hs,Tp|2024-01-15 00:00,50.1,1,9|2024-01-15 01:00,50.2,2,9",
        None, "2024-01-15T00:00:00", "1h", [1, 2]),
    "a counter named id": (
        "price", "id,time,price|1,2024-01-15 00:00,5|2,2024-01-15 01:00,6|3,2024-01-15 02:00,7",
        None, "2024-01-15T00:00:00", "1h", [5, 6, 7]),
    "a gauge that was renumbered": (
        "inflow", "station,date,flow|A,2024-01-12,1|B,2024-01-13,2|C,2024-01-13,9",
        "[where]|station = ['A', 'B']", "2024-01-12", "1D", [1, 2]),
    "revisions": (
        "price", "time,version,price|2024-01-15 00:00,1,4|2024-01-15 00:00,2,5|2024-01-15 01:00,1,4|"
        "2024-01-15 01:00,2,6", "duplicates = 'last'", "2024-01-15T00:00:00", "1h", [5, 6]),
    "an end in one word": (
        "price", "INTERVALENDTIME_GMT,price|2024-01-15 01:00,5|2024-01-15 02:00,6",
        None, "2024-01-15T00:00:00+00:00", "1h", [5, 6]),
    "a local time beside an end in UTC": (
        "price", "Interval,GMTIntervalEnd,price|2024-01-15 01:00,2024-01-15 07:00,5|"
        "2024-01-15 02:00,2024-01-15 08:00,6", None, "2024-01-15T06:00:00+00:00", "1h", [5, 6]),
    "to, as a heading": (
        "net_demand", "To,Load (MWh)|2024-01-15 00:30,5|2024-01-15 01:00,6",
        None, "2024-01-15T00:00:00", "30min", [10, 12]),
    "a date beside full times": (
        "price", "Date,Start,price|2024-01-15,2024-01-15 08:00,5|2024-01-15,2024-01-15 09:00,6",
        None, "2024-01-15T08:00:00", "1h", [5, 6]),
    "the length from a range": (
        "net_demand", "t,Load (MWh)|2024-01-15 00:00 - 00:15,5|2024-01-15 01:00 - 01:14,6",
        None, "2024-01-15T00:00:00", "1h", [20, 24]),
    "the length from a column of ends, and numbers like dates": (
        "net_demand", "Datum;Anfang;Ende;Last [MWh]|15.01.2024;00:00;00:15;10.001,25|"
        "15.01.2024;01:00;01:30;10.002,25", None, "2024-01-15T00:00:00", "1h", [40005, 20004.5]),
    "ends as the clocks go back": (
        "net_demand", "start,end,Load (MWh)|2024-10-27 01:30,2024-10-27 02:00,1|2024-10-27 02:00,2024-10-27 02:30,2|"
        "2024-10-27 02:30,2024-10-27 02:00,3|2024-10-27 02:00,2024-10-27 02:30,4",
        "time_zone = 'Europe/Oslo'", "2024-10-26T23:30:00+00:00", "30min", [2, 4, 6, 8]),
    "commas in dates and numbers": (
        "net_demand", "Start;Load [MW]|Jan 15, 2024 12:00 AM;10,001.25|Jan 15, 2024 1:00 AM;10,002.25",
        None, "2024-01-15T00:00:00", "1h", [10001.25, 10002.25]),
    "00:00 under the day that it ends": (
        "net_demand", "Date,Time,mw|2024-01-15,23:00,1|2024-01-15,23:30,2|2024-01-15,00:00,3|2024-01-16,00:30,4",
        None, "2024-01-15T22:30:00", "30min", [1, 2, 3, 4]),
    "a starred hour, newest first": (
        "price", "Date (HE),price|2024-11-03 03,8|2024-11-03 02*,7|2024-11-03 02,6|2024-11-03 01,5",
        "time_zone = 'America/Edmonton'", "2024-11-03T06:00:00+00:00", "1h", [5, 6, 7, 8]),
    "a serial date and an hour": (
        "price", "Date,Hour,price|45306,0,5|45306,1,6", None, "2024-01-15T00:00:00", "1h", [5, 6]),
    "days since an origin": (
        "sea_state", "time (days since 1950-01-01),hs,tp|27000.0,1,9|27000.125,2,9",
        None, "2023-12-04T00:00:00", "3h", [1, 2]),
    "Unix nanoseconds": (
        "sea_state", "Epoch Time,hs,tp|1705276800000000000,1,9|1705280400000000000,2,9",
        None, "2024-01-15T00:00:00+00:00", "1h", [1, 2]),
    "a clock and a unit in a sentence": (
        "net_demand", "# All values in kW. All times are UTC.|time,value|2024-01-15 00:00,5000|2024-01-15 01:00,6000",
        None, "2024-01-15T00:00:00+00:00", "1h", [5, 6]),
    "a zone under its label": (
        "price", "Site,Time Zone,Height|a,-5,10|time,price|2024-07-15 00:00,5|2024-07-15 01:00,6",
        None, "2024-07-15T05:00:00+00:00", "1h", [5, 6]),
    "half an hour from UTC": (
        "price", "# Time zone: UTC+05:30|time,price|2024-07-15 06:00,5|2024-07-15 07:00,6",
        None, "2024-07-15T00:30:00+00:00", "1h", [5, 6]),
    "numbered weeks": (
        "inflow", "Year,Week,Inflow (GWh)|2020,53,168|2021,1,336", None, "2020-12-28", "7D", [1000, 2000]),
    "weeks by their last day": (
        "inflow", "Week ending,flow|2020-01-05,1|2020-01-12,2", None, "2019-12-30", "7D", [1, 2]),
    "months of any length": (
        "inflow", "Month,Inflow (GWh)|2020-01-01,744|2020-02-01,696|2020-03-01,744",
        None, "2020-01-01", "MS", [1000] * 3),
    "a unit in the title": (
        "inflow", "Daily discharge in cubic feet per second|date,Smith Creek|2024-01-12,100|2024-01-13,200",
        None, "2024-01-12", "1D", [100 * CFS, 200 * CFS]),
    "a rating in the title": (
        "inflow", "Capacity in kW|date,Smith Creek|2024-01-12,1|2024-01-13,2", None, "2024-01-12", "1D", [1, 2]),
    "a unit in a German column": (
        "inflow", "Datum;Nr;Parametereinheit;Wert|12.01.2024;7;l/s;1500|13.01.2024;7;l/s;2500",
        None, "2024-01-12", "1D", [1.5, 2.5]),
    "a flow beside a level and a tick": (
        "inflow", "Dato;Vannstand (m);Vannføring (m³/s);Ok|2024-01-12;2;5;1|2024-01-13;2;6;0",
        None, "2024-01-12", "1D", [5, 6]),
    "tenths, above the table": (
        "wind", "# F: model (in 0.1 m/s)|# FH: mean (in 0.1 m/s)|time,F,FH|2024-01-15 00:00,50,1|2024-01-15 01:00,60,1",
        "columns = { forecast_m_s = 'F', measured_m_s = 'FH' }", "2024-01-15T00:00:00", "1h", [5, 6]),
    "a declared code": (
        "net_demand", "# Missing values are -888|time,mw|2024-01-15 00:00,5|2024-01-15 01:00,-888",
        None, "2024-01-15T00:00:00", "1h", [5, NAN]),
    "a count that is no code": (
        "net_demand", "# Missing values: 6|time,mw|2024-01-15 00:00,5|2024-01-15 01:00,6",
        None, "2024-01-15T00:00:00", "1h", [5, 6]),
    "one site in two cases": (
        "inflow", "site,date,flow" + "".join(f"|{s},2024-01-1{d},{d}" for d, s in enumerate("AaAa")),
        None, "2024-01-10", "1D", [0, 1, 2, 3]),
    "an hour beside a date at midnight": (
        "price", "Date,HE,price|1/15/2024 12:00:00 AM,1,5|1/15/2024 12:00:00 AM,2,6",
        None, "2024-01-15T00:00:00", "1h", [5, 6]),
    "periods of a date marked Z": (
        "price", "Date,Period,price|2024-07-15T00:00:00Z,1,5|2024-07-15T00:00:00Z,2,6",
        "period_minutes = 30|time_zone = 'Europe/London'", "2024-07-14T23:00:00+00:00", "30min", [5, 6]),
    "a duration is no time of day": (
        "price", "date,duration,price|2024-01-15,05:30,5|2024-01-16,02:00,6", None, "2024-01-15T00:00:00", "1D", [5, 6]),
    "a title that is as wide as the rows": (
        "inflow", "A 50 MW site|day\tflow|Jan 13 2024\t5|Jan 14 2024\t6", None, "2024-01-13", "1D", [5, 6]),
    "flows in hours from 1 to 24": (
        "inflow", "Date,Hour,flow|2024-01-12,23,1|2024-01-12,24,3|2024-01-13,1,5",
        "duplicates = 'mean'", "2024-01-12", "1D", [2, 5]),
    "hourly flows, averaged": (
        "inflow", "time,flow|2024-01-12 00:00,1|2024-01-12 08:00,1|2024-01-12 16:00,4|2024-01-13 00:00,3",
        "duplicates = 'mean'", "2024-01-12", "1D", [2, 3]),
}  # fmt: skip


@pytest.mark.parametrize("kind", STATED)
def test_what_a_file_states_is_read(run, kind):
    parameter, text, described, start, step, values = STATED[kind]
    clean, _ = run(parameter, text, described)
    assert clean.iloc[0, 0] == start
    times = pd.date_range(start, periods=len(clean), freq=step)
    assert pd.to_datetime(clean.iloc[:, 0]).tolist() == times.tolist()
    assert clean.iloc[:, 1].tolist() == pytest.approx(list(values), nan_ok=True)


@pytest.mark.parametrize("stamps", ["start", "end"])
def test_a_step_that_changes_is_followed_and_a_gap_is_not(run, stamps):
    starts = pd.date_range("2025-09-29", periods=48, freq="h")
    starts = starts.append(pd.date_range("2025-10-01", periods=96, freq="15min"))
    hours = np.where(starts.month == 9, 1, 0.25)
    times = starts + pd.to_timedelta(hours * (stamps == "end"), "h")
    rows = np.delete([f"{t},{100 * h}" for t, h in zip(times, hours, strict=True)], [3, 5, 130])
    clean, said = run("net_demand", "t,Load (MWh)|" + "|".join(rows), f"stamps = '{stamps}'")
    assert set(clean["net_demand_mw"]) == {100}
    assert pd.to_datetime(clean["time"]).tolist() == starts.delete([3, 5, 130]).tolist()
    assert "1 hour" in said and "15 minutes" in said


@pytest.mark.parametrize(
    ("unit", "m3_s"),
    [
        ("thousand cfs", 1000 * CFS),
        ("1000 acre-feet", 43_560_000 * CFS / 86400),
        ("mill. m3", 1e6 / 86400),
        ("10^6 m3/day", 1e6 / 86400),
        ("10³ m³/h", 1e3 / 3600),
        ("en l/s", 1e-3),
        ("MGD", 231 * 0.0254**3 * 1e6 / 86400),
    ],
)
def test_a_factor_in_a_unit_counts(run, unit, m3_s):
    clean, _ = run("inflow", f"date,Q ({unit})|2024-01-12,1|2024-01-13,1")
    assert clean["flow_m3_s"].tolist() == pytest.approx([m3_s] * 2)


def test_files_whose_titles_name_two_stations_are_named(inspect, tmp_path):
    for day, name in enumerate("AB"):
        text = f"# Station: {name}\ndate,flow\n2024-01-1{day},1\n"
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
    (tmp_path / "both.toml").write_text("files = '?.csv'", encoding="utf-8")
    assert "Station: B" in inspect("inflow_file", tmp_path / "both.toml")[1].split("Unsettled")[1]


def test_a_zip_of_one_file_is_read(inspect, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("folder/a.csv", "date,flow\n2024-01-12,1\n2024-01-13,2\n")
    assert inspect("inflow_file", tmp_path / "a.zip")[0]["flow_m3_s"].tolist() == [1, 2]


def two(labels, heading):
    rows = [
        f"2024-01-15 0{h}:00,{label},{h + 3 * n}"
        for h in range(3)
        for n, label in enumerate(labels)
    ]
    return "|".join([f"time,{heading},price", *rows])


@pytest.mark.parametrize("rule", ["refuse", "mean", "first", "last"])
@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("PriceArea", "AB"),
        ("Prisområde", "AB"),
        ("Punkt", [11, 12]),
        ("lon", [1.5, 1.75]),
        ("type", "DN"),
    ],
)
def test_two_series_are_never_duplicates(run, heading, labels, rule):
    with pytest.raises(InputError, match=f"several series: the column '{heading}'"):
        run("price", two(labels, heading), None, "-p", "duplicates", rule)


TWO_HOURS = "|2024-01-15 00:00,5,{}|2024-01-15 01:00,6,{}"
NAMED = {
    "currency": ("price", "time,Price (NOK/MWh),x" + TWO_HOURS, None, "is in NOK, not USD"),
    "currency in a name": (
        "price", "time,SpotPriceDKK,x" + TWO_HOURS, "[columns]|price_usd_mwh = 'SpotPriceDKK'", "in DKK"),
    "currency in a column": ("price", "time,price,Currency" + TWO_HOURS.format("SEK", "SEK"), None, "in SEK"),
    "another dollar": ("price", "time,Price (A$/MWh),x" + TWO_HOURS, None, "in AUD"),
    "a rare currency": ("price", "time,Price (THB/MWh),x" + TWO_HOURS, None, "in THB"),
    "currency in the title": ("price", "Prices in EUR|time,price,x" + TWO_HOURS, None, "mentions EUR"),
    "a currency's own sign": ("price", "time,Cena [zł/MWh],x" + TWO_HOURS, "columns.price_usd_mwh = 2", "in zł"),
    "a currency in the cells": ("price", "time,price|2024-01-15 00:00,£5", None, "is in GBP"),
    "a unit in the footer": ("inflow", "date,flow|2024-01-12,1|2024-01-13,2|All in cfs", None, "ft³/s"),
    "a clock with no zone": ("price", "Time (CET),price,x" + TWO_HOURS, None, "clock as 'CET'"),
    "hours from 1": ("price", "Date,Hour,price|2024-01-15,1,5|2024-01-15,2,6", None, "stamps"),
    "times of something else": (
        "price", "time,price,valid_time" + TWO_HOURS.format(*["2024-01-16 06:00"] * 2), None, "'valid_time'"),
    "a second heading that fits": ("inflow", "date,flow,discharge|2024-01-12,1,2", None, "'discharge' could be"),
    "a code that changes": (
        "inflow", "STAID,date,flow|1,2024-01-12,1|1,2024-01-13,1|2,2024-01-14,9", None, "'STAID'"),
    "a flag named after its column": ("inflow", "date,flow,flow_cd|2024-01-12,1,P", None, "'flow_cd' looks"),
    "units out of line": (
        "sea_state", "time hs tp x|m sec|2024-01-15T00:00 1 9 3|2024-01-15T01:00 1 9 3", None, "line up"),
    "a period longer than the step": (
        "net_demand", "time,Load (MWh),x" + TWO_HOURS, "period_minutes = 120|columns.net_demand_mw = 2", "closer"),
    "a total by another name": (
        "net_demand", "time,Zone,mw|2024-01-15 00:00,A,2|2024-01-15 00:00,B,3|2024-01-15 00:00,C,5",
        "sum_over = 'Zone'", "sum of the others"),
    "flag": ("price", "time,price,QC" + TWO_HOURS.format(0, 4), None, "'QC' looks like a quality flag"),
    "flag with no header": ("inflow", "2024-01-12,1|2024-01-13,2,E|2024-01-14,3", None, "'E' 1"),
    "optional column": (
        "scada", "time,temperature,turbine,P_avg" + TWO_HOURS.format("A,1", "A,2"), None,
        "optional power_kw or wind_m_s. Not used: 'P_avg'"),
    "a unit overruled": (
        "net_demand", "time,Load (kW),x" + TWO_HOURS,
        "[columns]|net_demand_mw = 'Load (kW)'|[units]|net_demand_mw = 'MW'", "The file gives kW"),
    "a value never met": (
        "price", "time,price,Hub" + TWO_HOURS.format("N", "N"), "[where]|Hub = ['N', 'S']", "has 'S'"),
    "a total among the zones": (
        "net_demand", "time,mw,Zone" + TWO_HOURS.format("N", "Total"), "sum_over = 'Zone'", "'Total'"),
}  # fmt: skip


@pytest.mark.parametrize("kind", NAMED)
def test_what_is_unsettled_is_named(run, kind):
    *given, words = NAMED[kind]
    assert words in run(*given)[1].partition("Unsettled")[2]


def test_a_clean_file_does_not_pass_kroner_off_as_dollars(run, inspect, tmp_path):
    clean, _ = run(*NAMED["currency"][:3])
    clean.to_csv(tmp_path / "again.csv", index=False)
    assert "is in NOK" in inspect("price_file", tmp_path / "again.csv")[1]


REFUSED = {
    "a level by its name": ("inflow", "date,Water level|2024-01-12,1|2024-01-13,2", None, "Water level"),
    "a level above the table": ("inflow", "dataType,units,m|data,last,2024-01-13|2024-01-12,1|2024-01-13,2", None, "is in m,"),
    "an unknown number among others": (
        "inflow", "date,Value,SYM|2024-01-12,1,A|2024-01-13,2,A", None, 'the file has "Value"'),
    "a flow as a power": (
        "net_demand", "time,Q (m3/s)|2024-01-15 00:00,5|2024-01-15 01:00,5", None, "is in m³/s"),
    "two units in a column": (
        "net_demand", "time,mw,unit" + TWO_HOURS.format("MW", "kW"), None, "column 'unit'"),
    "periods with no length": (
        "net_demand", "date,Settlement Period,mw|2024-01-15,1,5|2024-01-15,2,6|2024-01-16,1,5|2024-01-16,2,6",
        None, "period_minutes"),
    "period 0": (
        "net_demand", "date,period,mw|2024-01-15,0,5", "period_minutes = 30", "Periods count from 1"),
    "a lone end": ("price", "t,p|2024-01-15 01:00,5", "stamps = 'end'", "period_minutes"),
    "a header in another order": (
        "wind", "time,forecast,measured|2024-01-15 00:00,5,6|time,measured,forecast|2024-01-15 01:00,6,5",
        None, "row 3: a header with other columns"),
    "an empty cell between spaces": (
        "sea_state", "time hs tp x|2024-01-15T00:00 1 9 3|2024-01-15T01:00   9 3|2024-01-15T02:00 1 9 3",
        None, "row 3: spaces"),
    "two kept values that clash": (
        "price", two("AB", "Hub"), "duplicates = 'mean'|[where]|Hub = ['A', 'B']", "several series"),
    "a level in German": ("inflow", "Datum;Wasserstand|13.01.2024;1|14.01.2024;2", None, "Wasserstand"),
    "runoff as a depth": ("inflow", "date,discharge (mm/day)|2024-01-12,1", None, "is in mm/day"),
    "rain as a period": ("sea_state", "time,swh,tp|2024-01-15 00:00,2,0.001", None, "cannot be tp_s"),
    "two stations in turn": (
        "inflow", "code_station,date,flow|A,2024-01-12,1|A,2024-01-13,1|B,2024-01-14,1|B,2024-01-15,1",
        None, "several series"),
    "two tables, to be averaged": (
        "inflow", "# A|date,flow|2024-01-12,1|# B|date,flow|2024-01-12,9", "duplicates = 'mean'", "different series"),
    "two numbered gauges, to be averaged": (
        "inflow", "Kennung,date,flow|1,2024-01-12,1|1,2024-01-13,1|2,2024-01-13,9", "duplicates = 'mean'", "'Kennung'"),
    "counted hours on the short day": (
        "price", "Date,Hour,price|2024-03-31,1,5|2024-03-31,2,6|2024-03-31,3,7|2024-03-31,4,8",
        "time_zone = 'Europe/Rome'|stamps = 'end'|duplicates = 'mean'", "period_minutes = 60"),
    "several readings a day": ("inflow", "time,flow|2024-01-12 00:00,1|2024-01-12 08:00,2", None, "each day's"),
    "an offset for a zone": ("price", "", "time_zone = 'UTC+1'", "Etc/GMT-1"),
    "a misspelt key": ("price", "", "timezone = 'UTC'", "no key 'timezone'. Did you mean 'time_zone'"),
    "a misspelt table": ("price", "", "[colums]", "Did you mean 'columns'"),
    "a misspelt name of ours": ("price", "", "[columns]|price_usd = 'x'", "Did you mean 'price_usd_mwh'"),
    "a misspelt heading": (
        "price", two("A", "Hub"), "[columns]|price_usd_mwh = 'prise'", "'prise'.*Did you mean 'price'"),
    "a misspelt heading to choose by": ("price", two("A", "Hub"), "[where]|Hubb = 1", "Did you mean 'Hub'"),
    "a misspelt value": ("price", two(["NORTH"], "Hub"), "[where]|Hub = 'Nrth'", "Did you mean 'NORTH'"),
    "a misspelt zone": ("price", "", "time_zone = 'Europe/Londn'", "Did you mean 'Europe/London'"),
    "a misspelt unit": ("inflow", "", "[units]|flow_m3_s = 'cumex'", "unit 'cumex' of flow_m3_s is not"),
    "a key under a table": ("price", "", "[columns]|stamps = 'end'", "Move its line above"),
    "a key under where": ("price", two("A", "Hub"), "[where]|stamps = 'end'", "Move its line above"),
    "a wrong choice": ("price", "", "stamps = 'ending'", 'stamps must be "start" or "end"'),
    "a rate as text": ("price", "", "exchange_rate = '1'", "exchange_rate must be a number above 0"),
    "a rate with no price": ("inflow", "", "exchange_rate = 2", "is for prices"),
    "a sum of prices": ("price", "", "sum_over = 'Hub'", "adds up powers or flows"),
    "speeds with powers": (
        "wind", "", "[columns]|forecast_mw = 'a'|measured_m_s = 'b'", "cannot all be given"),
    "a list for a number": ("net_demand", "", "[columns]|net_demand_mw = ['a', 'b']", "add = "),
    "an unfinished description": ("net_demand", "", "[columns]|net_demand_mw = ''", "one of the file's"),
    "broken TOML": ("price", "", "stamps = end", "not valid TOML.*line 2"),
}  # fmt: skip


@pytest.mark.parametrize("kind", REFUSED)
def test_what_would_need_a_guess_is_refused(run, kind, tmp_path):
    *given, words = REFUSED[kind]
    with pytest.raises(InputError, match=f"(?s){words}"):
        run(*given)
    assert not list((tmp_path / "out").glob("*"))
