"""From a file's cells to the start of each interval, on one clock."""

import datetime
import re
import zoneinfo
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from offing.datasets.reader import clock
from offing.datasets.reader.description import Description
from offing.datasets.reader.grid import BadCell, Log, duration, flags, is_text, matches, quote
from offing.datasets.reader.layout import Layout
from offing.datasets.reader.placing import ENDS, STARTS, Field
from offing.datasets.reader.spellings import zone_offset
from offing.datasets.reader.times import Times, joined, microseconds, range_starts, read_times
from offing.datasets.reader.units import uncamel, words

HOUR = np.timedelta64(3_600_000_000, "us")
NO_STEP = (
    "ends an interval whose length the rows do not show. Give period_minutes in a description."
)


class Timing:
    """How one column of one file keeps time, by the description or else by the file's own word.

    ``zone`` is the zone of times that have no offset, and ``offset`` one that the file states for
    them all. ``ends`` is None until it is known whether times end their intervals.
    """

    def __init__(self, item: Field, layout: Layout, told: Description, keyed: bool, log: Log):
        self.item, self.log, self.keyed = item, log, keyed
        self.step = (
            microseconds(np.float64(told.period_minutes * 60)) if told.period_minutes else None
        )
        self.numbered = bool(told.period_minutes) and len(item.positions) > item.dates
        self.fixed, self.ranged = self.step is not None, False
        self.names = next((str(at) for at, (_, k) in layout.labels.items() if k == "clock"), None)

        heading, above = uncamel(" ".join(item.remarks)), clock.zone_above(layout.above)
        self.stated = clock.stated_zone(heading) or (
            None if told.zone else clock.stated_zone(above)
        )
        fixed = re.search(r"(?<![a-z])(utc|gmt).*", "" if self.stated else heading.lower())
        if not fixed and not told.zone and not self.stated:
            fixed = re.fullmatch(r"(utc|gmt)? ?([-+−][\d:]+)?\W*", above.lower() or "none")
        text = fixed[0].replace("−", "-").replace("_", " ") if fixed else ""
        self.offset = zone_offset(re.sub(r"(?<=[-+]) ", "", text))[0]
        self.zone = told.zone or self.stated or told.options.time_zone
        if above and not (self.stated or fixed or self.zone) and item.column.kind == "time":
            log.note(
                f"The file's time zone, {quote(above)}, was not used. Set time_zone.", caution=True
            )
        elif above and told.zone and told.zone not in (above, clock.stated_zone(above)):
            log.note(f"The file gives its clock as {quote(above)}; the description's was used.")

        said, title = set(words(heading)), " ".join(map(" ".join, layout.above)).lower()
        ending = said & ENDS or "hourending" in "".join(words(heading))
        ending = ending or re.search(r"(hour|interval)[- ]ending|stamps?\b.{0,30}\bend of", title)
        self.ends = True if ending and not said & STARTS else False if said & STARTS else None
        if told.stamps:
            if self.ends == (told.stamps == "start"):
                text = f"Times were read as the {told.stamps} of each interval, as described,"
                log.note(f"{text} though the file says otherwise.", caution=True)
            self.ends = told.stamps == "end"
        self.open = self.ends is None
        self.known: bool | None = None
        self.before: np.timedelta64 | None = None

    def cells(self, batch: pa.Table) -> pa.Array:
        """Return each row's time as one cell, without the number of its period."""
        parts = [batch[str(at)].combine_chunks() for at in self.item.positions]
        parts = parts[:-1] if self.numbered else parts
        if (starts := range_starts(parts[-1])) is not None:
            parts[-1], self.ranged = starts, True
        return joined(parts, self.item.dates) if parts[1:] else parts[0]

    def read(
        self, batch: pa.Table, cells: pa.Array, order: Callable[[], str | None], some: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the earlier and later reading of each start, in UTC if the clock is known.

        ``some`` marks rows that are all of one series.
        """
        names = batch[self.names].combine_chunks() if self.names else None
        winter = summer = np.zeros(len(cells), bool)
        if names is not None and self.item.column.kind == "time" and is_text(cells):
            cells, winter, summer = self._with_zone(cells, names)
        times = read_times(cells, order, self.log.note)
        times = times._replace(offset=np.where(np.isnan(times.offset), self.offset, times.offset))
        self._times, self._some = times.wall - microseconds(np.nan_to_num(times.offset)), some
        back = None
        if self.numbered:
            back = np.full(len(cells), HOUR) if self._ends_hours(cells, times) else None
        elif self.keyed and not self.ranged and self._ends(cells, times):
            if (back := self.lengths()) is None:
                raise BadCell(some, NO_STEP)
            self.log.note("Each time ends its interval, and was moved to the start.")
        if self.item.column.kind == "date":
            return (times.wall if back is None else times.wall - back,) * 2
        self._check_clock(times)
        early, late = clock.utc_times(times, self.zone, back)
        early, late = np.where(winter, late, early), np.where(summer, early, late)
        elapsed = self._elapsed(batch) if self.numbered else np.timedelta64(0, "us")
        return early + elapsed, late + elapsed

    def lengths(self) -> np.ndarray | None:
        """Return the length of the interval of each row that was last read, if that is known."""
        sample = self._times[:0] if self.fixed else self._times[self._some]
        ends = bool(self.ends) and not self.ranged
        lengths = clock.interval_lengths(self._times, sample, ends, self.step)
        if lengths is None and self.before is None:
            return None
        lengths = np.full(len(self._times), self.before) if lengths is None else lengths
        self.step = lengths[-1]
        for step in np.unique(lengths):
            self.log.note(f"Intervals were taken to last {duration(step)}.")
        return lengths

    def _with_zone(
        self, cells: pa.Array, names: pa.Array
    ) -> tuple[pa.Array, np.ndarray, np.ndarray]:
        """Use a column of zones. The names of the zone's own seasons only settle the repeated hour."""
        self.stated = self.stated or clock.stated_zone(names[0].as_py() or "")
        self.zone = self.zone or self.stated
        zone = zoneinfo.ZoneInfo(self.zone or "UTC")
        seasons = sorted(
            (datetime.datetime(2025, m, 15, tzinfo=zone) for m in (1, 7)),
            key=lambda d: d.utcoffset() or datetime.timedelta(),
        )
        winter, summer = (flags(pc.equal(names, d.tzname())) & bool(self.zone) for d in seasons)
        fixed = [
            n for n in names.drop_null().unique().to_pylist() if zone_offset(n.lower())[1] == ""
        ]
        used = flags(pc.is_in(names, pa.array(fixed, pa.string()))) & ~winter & ~summer
        used &= matches(cells, r":\d\d$")
        return (
            pc.if_else(used, pc.binary_join_element_wise(cells, names, " "), cells),
            winter,
            summer,
        )

    def _ends_hours(self, cells: pa.Array, times: Times) -> bool:
        """Say whether periods are numbered within hours that are named by their end."""
        return len(self.item.positions) > self.item.dates + 1 and self._ends(cells, times)

    def _ends(self, cells: pa.Array, times: Times) -> bool:
        """Say whether times end their intervals. Hours that run from 1 to 24 do."""
        if not self.open or self.ends or not is_text(cells) or self.item.column.kind == "date":
            return bool(self.ends)
        last = flags(pc.match_substring(cells, "24:00"))
        if last.any() and (last := matches(cells, r"[ T]24:00")).any():
            wall = np.unique(times.wall)
            into_day = wall[0] - wall[0].astype("datetime64[D]")
            from_one = len(wall) > 2 and into_day == wall[1] - wall[0]
            zero = (times.wall == times.wall.astype("datetime64[D]")) & ~last
            if not zero.any() and (from_one or len(self.item.positions) > self.item.dates):
                if self.ends is False:
                    raise BadCell(
                        last,
                        "suggests that times end their intervals. Give stamps in a description.",
                    )
                self.ends = True
                self.log.note("The hours run to 24, and none is 0.")
            else:
                text = "24:00 was read as the start of the next day. If times end their intervals,"
                self.log.note(f'{text} give stamps = "end" in a description.', caution=True)
        self.ends = bool(self.ends)
        return self.ends

    def _elapsed(self, batch: pa.Table) -> np.ndarray:
        """Return the time from the start of its day or hour to the start of each numbered period."""
        cells = batch[str(self.item.positions[-1])].combine_chunks().cast(pa.string())
        whole = pc.if_else(matches(cells, r"^\d{1,4}(\.0*)?$"), cells, "0").cast(pa.float64())
        elapsed = (whole.to_numpy().astype(np.int64) - 1) * self.step
        most = 25 * HOUR if len(self.item.positions) == self.item.dates + 1 else HOUR
        if (bad := (elapsed < np.timedelta64(0, "us")) | (elapsed >= most)).any():
            text = f"has the period {quote(cells[int(bad.argmax())].as_py() or '')}."
            raise BadCell(bad, f"{text} Periods count from 1; check it, and period_minutes.")
        self.log.note(f"Intervals were taken to last {duration(self.step)}.")
        return elapsed

    def _check_clock(self, times: Times) -> None:
        given, known = ~np.isnat(times.wall), ~np.isnan(times.offset) | bool(self.zone)
        self.known = bool(known[given.argmax()]) if self.known is None else self.known
        if (odd := given & (known != self.known)).any():
            raise BadCell(
                odd,
                f"has {'no' if self.known else 'an'} offset from UTC, unlike the rows before it. "
                "Set the parameter time_zone to the zone of the times that have none.",
            )

    def follow(self, before: "Timing") -> None:
        """Carry over what the file before this one showed."""
        self.known = before.known
        if self.open and before.open:
            self.ends = before.ends
        self.before = before.step
