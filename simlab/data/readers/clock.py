"""Times within a day."""

import re

import numpy as np

DAY = 86_400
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
