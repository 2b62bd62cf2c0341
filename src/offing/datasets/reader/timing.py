"""From a file's cells to the start of each interval, on one clock."""

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from offing.datasets.reader import clock
from offing.datasets.reader.dates import UNIVERSAL, WEEKS, says_end, time_words
from offing.datasets.reader.description import Description
from offing.datasets.reader.grid import BadCell, Log, duration, flags, is_text, matches, quote
from offing.datasets.reader.layout import Layout
from offing.datasets.reader.placing import Field
from offing.datasets.reader.spellings import ZONE_HOURS, read_stamp, zone_offset
from offing.datasets.reader.times import joined, microseconds, range_starts, read_times

HOUR = np.timedelta64(3_600_000_000, "us")
ENDING = re.compile(r"(?i)(hour|interval|period)s?[- ]ending|stamps?\b.{0,30}\bend of")
SINCE = re.compile(r"(?i)(second|minute|hour|day)s[ _]since[ _](?!1970)(\d{4}-[^)\]]*)")
FIXED = re.compile(r"(UTC|GMT) ?[-+][\d:]+\)?$")
SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400}


class Timing:
    """How one column of one file keeps time, by the description or else by the file's own word.

    ``zone`` is the zone of times that have no offset, and ``offset`` one that the heading states.
    ``ends`` says whether times end their intervals, and ``known`` whether their clock is known;
    each is None until some rows have shown it, in this file or in the one ``before``.
    """

    def __init__(
        self, item: Field, layout: Layout, told: Description, log: Log, before: "Timing | None"
    ) -> None:
        self.item, self.log, self.ranged = item, log, False
        minutes = told.period_minutes
        self.period = np.timedelta64(round(minutes * 60e6), "us") if minutes else None
        self.numbered = self.period is not None and len(item.positions) > item.dates
        self.names = next((str(at) for at, (_, k) in layout.labels.items() if k == "clock"), None)
        self.step: np.timedelta64 | None = None
        self.step_before: np.timedelta64 | None = before.step if before else None
        self.known: bool | None = before.known if before else None

        heading = " ".join(item.remarks)
        said, above = time_words(heading), clock.zone_above(layout.above)
        self.weeks = item.dates == 2 and bool({*said} & {*WEEKS.split()})
        self.since = SINCE.search(heading)
        self.strict = told.options.duplicates in ("refuse", "mean")
        self.stated = clock.stated_zone(heading) if "/" in heading else None
        self.offset = np.nan
        if UNIVERSAL & {*said} and not self.stated:
            shift = re.search(r"(?i)(utc|gmt)[ _]?[-+].*", heading.replace("−", "-"))
            self.offset = zone_offset(shift[0].lower().replace("_", " "))[0] if shift else 0.0
        else:
            self.stated = self.stated or clock.stated_zone(above)
        self.zone = told.zone or self.stated or told.options.time_zone
        if not self.zone and np.isnan(self.offset) and (shift := FIXED.search(above)):
            self.offset = zone_offset(shift[0].lower())[0]
        self.unclear = above or next((w.upper() for w in said if w in ZONE_HOURS), "")
        if self.stated and [*clock.seasons(self.stated).values()] != [
            *clock.seasons(self.zone).values()
        ]:
            log.warn(f"The file's clock is said to be {self.stated}, but was read as {self.zone}.")

        self.ends = says_end(heading)
        if self.ends is None and any(map(ENDING.search, layout.lines)):
            self.ends = True
        if told.stamps and self.ends == (told.stamps == "start"):
            log.warn(f"Times were read as the {told.stamps} of each interval, against the file.")
        self.ends = told.stamps == "end" if told.stamps else self.ends
        self.unsaid: bool = self.ends is None
        if self.unsaid and before and before.unsaid:
            self.ends = before.ends

    def cells(self, batch: pa.Table) -> pa.Array:
        """Return each row's time as one cell, without the number of its period."""
        parts = [batch[str(at)].combine_chunks() for at in self.item.positions]
        parts = parts[:-1] if self.numbered else parts
        if self.since and matches(parts[0].cast(pa.string()), r"^-?\d+(\.\d*)?$").all():
            origin, counts = read_stamp(self.since[2]), parts[0].cast(pa.float64()).to_numpy()
            seconds = origin.day_first * 86400 + origin.seconds
            seconds += counts * SECONDS[self.since[1].lower()]
            return pa.array(np.datetime64(0, "us") + microseconds(seconds.round(3)))
        if (starts := range_starts(parts[-1])) is not None:
            parts[-1], self.ranged = starts, True
        return joined(parts, self.item.dates, self.weeks) if self.item.positions[1:] else parts[0]

    def read(
        self, batch: pa.Table, cells: pa.Array, order: Callable, series: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the earlier and the later reading of each start, in UTC if the clock is known.

        ``series`` marks the rows of one series, and is None if the times are those of events.
        """
        summer, winter = np.zeros((2, len(cells)), bool)
        if self.names and is_text(cells):
            cells, summer, winter = self._with_zone(cells, batch[self.names].combine_chunks())
        times = read_times(cells, order, self.log.note)
        times = times._replace(offset=np.where(np.isnan(times.offset), self.offset, times.offset))
        closing = clock.closing_midnights(times.wall) & (series is not None and not self.ranged)
        if closing.any():
            times.wall[closing] += 24 * HOUR
            self.log.note("A 00:00 that follows the last hours of its date was read as 24:00.")
        self._times, self._series = times.wall - microseconds(np.nan_to_num(times.offset)), series
        self._wall, self._batch = times.wall, batch
        has_hours = len(self.item.positions) - self.numbered > self.item.dates
        back, elapsed = None, self._elapsed(batch, has_hours)
        intervals = series is not None and not self.ranged and (has_hours or not self.numbered)
        if intervals and self._ends(cells, times.wall, closing, has_hours):
            if (back := np.full(len(cells), HOUR) if self.numbered else self.lengths()) is None:
                problem = "ends an interval whose length the rows do not show."
                raise BadCell(np.ones(1), f"{problem} Give period_minutes in a description.")
            self.log.note("Each time ends its interval, and was moved to the start.")
        if self.item.column.kind == "date":
            if back is not None and is_text(cells):  # A week that ends on a date includes it.
                back = back - 24 * HOUR * ((back > 24 * HOUR) & ~matches(cells, ":"))
            return (times.wall + elapsed if back is None else times.wall - back,) * 2
        given, known = ~np.isnat(times.wall), ~np.isnan(times.offset) | bool(self.zone)
        self.known = bool(known[given.argmax()]) if self.known is None else self.known
        if (odd := given & (known != self.known)).any():
            raise BadCell(
                odd,
                f"has {'no' if self.known else 'an'} offset from UTC, unlike the rows before it. "
                "Set the parameter time_zone to the zone of the times that have none.",
            )
        if self.unclear and not self.known:
            text = f"The file gives its clock as {quote(self.unclear)}, which does not settle"
            self.log.warn(f"{text} its zone and daylight saving. Set time_zone.")
        early, late = clock.utc_times(times, self.zone, back, self.strict)
        if self.numbered and not has_hours and (skipped := np.isnat(early) & given).any():
            dawn = clock.utc_times(times._replace(wall=times.wall + HOUR), self.zone)[0]
            early, late = np.where(skipped, dawn, [early, late])  # The day had no midnight.
        return np.where(winter, late, early) + elapsed, np.where(summer, early, late) + elapsed

    def lengths(self) -> np.ndarray | None:
        """Return the length of the interval of each row that was last read, if that is known."""
        sample = self._times[self._series]
        if self.period is not None:
            steps, sample = np.diff(np.unique(sample)), sample[:0]
            if not self.numbered and 2 * (steps < self.period).sum() > len(steps):
                self.log.warn("The rows are closer together than period_minutes says. Check it.")
        usual = self.period or self.step or (self.step_before if len(set(sample[:9])) < 2 else None)
        ends = bool(self.ends and not self.ranged)
        lengths = clock.interval_lengths(self._times, sample, ends, usual)
        if self.period is None and (self.ranged or self.item.until is not None):
            lengths = clock.stated_lengths(self._wall, self._end_cells(), lengths)
        if lengths is not None and (abs(lengths - 708 * HOUR) <= 37 * HOUR).all():
            month = (self._wall - ends * HOUR).astype("M8[M]")  # Months differ in length.
            lengths = (month + np.timedelta64(1, "M")).astype("M8[us]") - month.astype("M8[us]")
        for step in [] if lengths is None else np.unique(lengths):
            self.log.note(f"Intervals were taken to last {duration(step)}.")
        self.step = None if lengths is None else lengths[-1]
        return lengths

    def _end_cells(self) -> list[str]:
        """Return the text that gives the end of each interval: a range's second half, or a cell."""
        at = self.item.positions[-1] if self.ranged else self.item.until
        cells = self._batch[str(at)].combine_chunks().cast(pa.string()).fill_null("")
        starts = range_starts(cells) if self.ranged else None
        skips = [0] * len(cells) if starts is None else pc.utf8_length(starts).to_pylist()
        return [cell[skip:] for cell, skip in zip(cells.to_pylist(), skips, strict=True)]

    def _with_zone(self, cells: pa.Array, names: pa.Array) -> tuple[pa.Array, ...]:
        """Use a column of zones. The zone's own two seasons only settle the repeated hour."""
        distinct = names.drop_null().unique().to_pylist()
        self.stated = self.stated or clock.stated_zone("".join(n for n in distinct[:1] if "/" in n))
        self.zone = self.zone or self.stated
        own = [*clock.seasons(self.zone)] if self.zone else []
        fixed = [name for name in distinct if name not in own and not zone_offset(name.lower())[1]]
        used = flags(pc.is_in(names, pa.array(fixed, pa.string()))) & matches(
            cells, r":\d\d( ?[AP]M)?$"
        )
        winter, summer = (flags(pc.equal(names, name)) for name in (own if own[1:] else ["", ""]))
        return (
            pc.if_else(used, pc.binary_join_element_wise(cells, names, " "), cells),
            summer,
            winter,
        )

    def _ends(self, cells: pa.Array, wall: np.ndarray, last: np.ndarray, has_hours: bool) -> bool:
        """Say whether times end their intervals. Hours that run from 1 to 24 do."""
        if not self.unsaid or self.ends or not (has_hours or self.item.column.kind == "time"):
            return bool(self.ends)
        midnight = wall == wall.astype("M8[D]")
        if is_text(cells) and midnight.any():
            last[midnight] |= matches(cells.filter(midnight), "[ T]24:00")
        times = np.unique(wall)[:3] if self.ends is None or last.any() else wall[:0]
        from_one = len(times) > 1 and times[0] - times[0].astype("M8[D]") == times[1] - times[0]
        advice = 'If times end their intervals, give stamps = "end" in a description.'
        if not last.any():
            if from_one:
                self.log.warn(f"The first time is one step past midnight. {advice}")
        elif midnight[~last].any() or not (has_hours or (from_one and len(times) > 2)):
            self.log.warn(f"24:00 was read as the start of the next day. {advice}")
        elif self.ends is None:
            self.ends = True
            self.log.note("The hours run to 24, and none is 0.")
        else:
            raise BadCell(last, "suggests that times end intervals. Give stamps in a description.")
        self.ends = bool(self.ends)
        return self.ends

    def _elapsed(self, batch: pa.Table, has_hours: bool) -> np.ndarray | np.timedelta64:
        """Return the time from the start of its day or hour to that of each numbered period."""
        if not self.numbered:
            return 0 * HOUR
        cells = batch[str(self.item.positions[-1])].combine_chunks().cast(pa.string())
        whole = pc.if_else(matches(cells, r"^\d{1,4}(\.0*)?$"), cells, "0").cast(pa.float64())
        elapsed = (whole.to_numpy().astype(np.int64) - 1) * self.period
        if (bad := (elapsed < 0 * HOUR) | (elapsed >= (1 if has_hours else 25) * HOUR)).any():
            text = f"has the period {quote(cells[int(bad.argmax())].as_py() or '')}."
            raise BadCell(bad, f"{text} Periods count from 1; check it, and period_minutes.")
        self.log.note(f"Intervals were taken to last {duration(self.period)}.")
        return elapsed
