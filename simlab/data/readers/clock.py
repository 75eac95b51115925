"""Times within a day."""

import re
from datetime import datetime, time
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

DAY = 86_400
_EARLIEST_MIDNIGHT = 11 * 3600  # New Zealand's in summer, by UTC
_FRIDAY, _SATURDAY, _SUNDAY = 1, 2, 3  # days after a Thursday, such as 1970-01-01
TIME = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(z|utc|gmt|([-+])(\d\d)(?::?(\d\d))?)?", re.IGNORECASE
)
_AFTER_A_DATE = re.compile(rf"(?<=\d)(?:t|,? +){TIME.pattern}$", re.IGNORECASE)


def time_of_day(field: str) -> tuple[float, int | None] | None:
    """The seconds since midnight in a date and time, and its zone's seconds east of UTC if it has one."""
    if not (found := _AFTER_A_DATE.search(field)):
        return None
    hour, minute, second, half, zone, sign, zone_hours, zone_minutes = found.groups("")
    hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
    offset = 3600 * int(zone_hours or 0) + 60 * int(zone_minutes or 0)
    east = -offset if sign == "-" else offset
    return 3600 * hours + 60 * int(minute) + float(second or 0), east if zone else None


def moments(days: np.ndarray, fields: list[str]) -> tuple[np.ndarray, set[int | None]]:
    """The seconds since 1970 in UTC of `fields`, dated `days`; and their zones, if any has a time."""
    found = [time_of_day(field) if ":" in field else None for field in fields]
    times = [one or (0, None) for one in found]
    seconds = days * DAY + np.array([int(time) - (east or 0) for time, east in times])
    return seconds, {east for _, east in times} if any(found) else set()


def name_spacing(seconds: int) -> str:
    """hourly, 6-hourly, 15-minute or 30-second."""
    if seconds % 3600 == 0:
        return "hourly" if seconds == 3600 else f"{seconds // 3600}-hourly"
    return f"{seconds // 60}-minute" if seconds % 60 == 0 else f"{seconds}-second"


def open_steps(steps: np.ndarray, days: np.ndarray) -> np.ndarray | None:
    """The steps at which a market is open, if it closes most nights or every Saturday; else None.

    `days` are the local dates of `steps`, counted from 1970-01-01. A gap within a day is no closure.
    """
    steps, first = np.unique(steps, return_index=True)
    days = days[first]
    is_gap, nights = np.diff(steps) > 1, np.diff(days)
    closed = is_gap & (nights > 0)
    if closed.sum() < max(2, 0.8 * (nights > 0).sum()):
        to_saturday = (2 - days[:-1]) % 7
        has_saturdays = (days % 7 == 2).any()
        closed &= (to_saturday < nights) & (nights <= 4) & ~has_saturdays
    if not closed.any():
        return None
    sessions = np.split(steps, np.flatnonzero(closed) + 1)
    return np.concatenate([np.arange(session[0], session[-1] + 1) for session in sessions])


def _days_in(zone: str, seconds: np.ndarray) -> np.ndarray:
    """The dates in `zone`, counted from 1970-01-01, at `seconds` since that day began in UTC."""
    local = pd.to_datetime(seconds, unit="s", utc=True).tz_convert(ZoneInfo(zone)).tz_localize(None)
    return np.asarray(local.to_period("D").asi8)


def _zone_of_midnights(seconds: np.ndarray) -> str | None:
    """A time zone in which each of these moments is midnight."""
    for name in sorted(available_timezones()):
        zone = ZoneInfo(name)
        if all(datetime.fromtimestamp(moment, zone).time() == time() for moment in map(int, seconds)):
            return name
    return None


def local_days(
    days: np.ndarray, seconds: np.ndarray, zones: set[int | None], timezone: str | None
) -> tuple[np.ndarray, str | None]:
    """The dates of moments that are a day or more apart, and a note if they may be local midnights.

    `days` are their dates as written, `seconds` and `zones` are from `moments`, and `timezone` is the user's.

    East of Greenwich, midnight falls on the day before in UTC. But 21:00 may as well be the close of a
    market. So the moments count as midnights only if they are so in a real zone, and either move with its
    daylight saving or, being marked as UTC, fall on the eves of months or of working days.
    """
    if timezone:
        return _days_in(timezone, seconds), f"dated the times as in {timezone}"
    clock_times, is_utc = seconds % DAY, zones == {0}
    if zones not in ({0}, {None}) or clock_times.max() < _EARLIEST_MIDNIGHT or (clock_times % 900).any():
        return days, None
    weekdays = set((days % 7).tolist())
    has_weekend = bool(weekdays & {_SATURDAY, _SUNDAY})
    if len(weekdays) == 5 and not has_weekend:  # working days as they stand
        return days, None
    are_eves = pd.to_datetime(days, unit="D").is_month_end.all() or (has_weekend and _FRIDAY not in weekdays)
    is_noon = (clock_times == DAY // 2).all()
    has_evidence = np.ptp(clock_times) > 0 or (is_utc and are_eves and not is_noon)
    if has_evidence and (zone := _zone_of_midnights(seconds)):
        note = "took the times as local midnights stored in UTC (--timezone changes that)"
        return _days_in(zone, seconds), note
    note = "WARNING: if the times are local midnights in UTC, the dates are a day early: give --timezone"
    return days, note if is_utc else None
