"""Dates, times and durations as numbers of days, and back."""

import datetime
import importlib.util
import math
import re
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import Array, real_array
from .._support import Support
from .frames import Frame, plain

_MICROSECONDS = 86_400_000_000  # in a day
_OFFSET = re.compile(r"(.*[T ]\d\d[\d:.]*) ?(?:Z|UTC|([-+]\d\d):?(\d\d)?)")
_KINDS = {"date": "dates", "duration": "durations", "time": "times of day"}


@dataclass(frozen=True)
class Calendar:
    """What a fit's numbers stand for: days since 1970 (in UTC, if there is a `zone`), days, or
    the part of a day since midnight."""

    kind: str
    zone: str | None = None

    def __post_init__(self) -> None:
        if self.kind not in _KINDS or not isinstance(self.zone, str | None):
            raise ValueError("the calendar is unknown")

    def __str__(self) -> str:
        if self.kind != "date":
            return _KINDS[self.kind]
        return f"dates with {'a' if self.zone else 'no'} time zone"

    def moments(self, days: Any) -> Any:
        """NumPy's dates and durations, or pandas' where there is a zone. Infinity becomes NaT."""
        days = np.asarray(days, float)
        valid = abs(days) < 1e8  # the reach of 64 bits of microseconds
        whole, part = np.divmod(np.where(valid, days, 0), 1)
        ticks = whole.astype(np.int64) * _MICROSECONDS + np.rint(part * _MICROSECONDS).astype(int)
        ticks = np.where(valid, ticks, np.iinfo(np.int64).min)
        if self.kind == "duration":
            return ticks.view("m8[us]")[()]
        if self.kind == "time":
            stamps = np.minimum(ticks, _MICROSECONDS - 1).view("M8[us]").astype(object)
            return np.frompyfunc(lambda stamp: stamp and stamp.time(), 1, 1)(stamps)
        stamps = ticks.view("M8[us]")
        if self.zone is None or not importlib.util.find_spec("pandas"):
            return stamps[()]
        import pandas

        index = pandas.DatetimeIndex(stamps.ravel(), tz="UTC").tz_convert(self.zone)
        return index if days.ndim == 1 else index.to_numpy(object).reshape(days.shape)[()]

    def text(self, days: float) -> str:
        if not math.isfinite(days):
            return str(days)
        if self.kind == "duration":
            return span_text(days)
        second = round(days * 86_400) / 86_400
        text = str(self.moments(second)).replace("T", " ").replace(".000000", "")
        return text.removesuffix(" 00:00:00")


def span_text(days: float) -> str:
    units = {"day": 1, "hour": 24, "minute": 1440, "second": 86_400}
    name = next((name for name, per in units.items() if abs(days) * per > 0.9999), "second")
    amount = f"{days * units[name]:.4g}"
    return f"{amount} {name}{'s' * (amount != '1')}"


def _zone_name(zone: Any) -> str | None:
    if zone is None or isinstance(zone, str):
        return zone
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    if name is None and zone.utcoffset(None) is not None:
        return str(datetime.timezone(zone.utcoffset(None)))
    return name or "UTC"


def _in_days(array: NDArray[Any]) -> Array:
    if np.datetime_data(array.dtype)[0] in ("Y", "M", "W", "generic"):
        array = array.astype(f"{array.dtype.kind}8[D]")
    ticks = array if array.dtype.kind == "m" else array - np.datetime64(0, "D")
    day = np.timedelta64(1, "D")
    present = np.where(np.isnat(ticks), 0 * day, ticks)
    return np.where(np.isnat(ticks), np.nan, present // day + present % day / day)


def _one(item: Any) -> tuple[float, Calendar | None]:
    if type(item) in (float, int):
        return item, None
    if type(item).__name__ == "NaTType":
        return math.nan, None
    if type(item).__name__ == "Period":
        item = item.to_timestamp()
    if isinstance(item, datetime.datetime):
        zone = _zone_name(item.tzinfo)
        epoch = datetime.datetime(1970, 1, 1, tzinfo=zone and datetime.timezone.utc)  # type: ignore[arg-type]
        return (item - epoch) / datetime.timedelta(1), Calendar("date", zone)
    if isinstance(item, datetime.time):
        seconds = 3600 * item.hour + 60 * item.minute + item.second + item.microsecond / 1e6
        return seconds / 86_400, Calendar("time")
    if isinstance(item, datetime.date):
        item = np.datetime64(item)
    if isinstance(item, datetime.timedelta):
        item = np.timedelta64(item)
    if isinstance(item, np.datetime64 | np.timedelta64):
        days, calendar = numbers(np.asarray(item), "x")
        return float(days), calendar
    return item, None


def numbers(x: Any, name: str) -> tuple[NDArray[Any], Calendar | None]:
    """Real numbers of any shape, and the calendar if they were dates. Arrays are not copied."""
    if type(x) is np.ndarray and x.dtype.kind == "f":
        return x, None
    if frame := Frame.of(x):
        if len(frame.columns) != 1:
            return np.asarray(frame), None
        values, calendar = numbers(frame.columns[0], name)
        return values[:, None], calendar
    x, zone = plain(x)
    try:
        array = np.asarray(x)
    except ValueError:
        return real_array(x, name), None
    if array.dtype.kind in "mM":
        days = np.where(np.ma.getmask(x), np.nan, _in_days(array))
        kind = "duration" if array.dtype.kind == "m" else "date"
        return days, Calendar(kind, _zone_name(zone))
    if array.dtype.kind != "O" or (not array.ndim and not _one(array.item())[1]):
        return real_array(array if isinstance(x, list) and array.ndim == 1 else x, name), None
    found = [_one(item) for item in array.flat]
    calendars = [calendar for _, calendar in found if calendar]
    for other in {*calendars}:
        require_same(calendars[0], other, name)
    items = np.fromiter((value for value, _ in found), object, len(found))
    return real_array(items.reshape(array.shape), name), calendars[0] if calendars else None


def require_same(ours: Calendar | None, theirs: Calendar | None, name: str) -> None:
    """Zones may differ, since an instant is the same in all of them."""
    if str(ours) != str(theirs):
        raise ValueError(
            f"{name} holds {theirs or 'numbers'} where {ours or 'numbers'} are expected: "
            "datetime types cannot be mixed with each other or with numbers"
        )


def days(x: Any, calendar: Calendar | None, name: str) -> NDArray[Any]:
    """An argument on a fit's scale. With dates, plain numbers count days and ISO text is read."""
    if calendar is None and type(x) in (float, int):
        return real_array(x, name)
    if calendar and calendar.kind == "date" and isinstance(x, str | list | tuple | np.ndarray):
        x = _parsed(np.asarray(x), calendar.zone) if np.asarray(x).dtype.kind == "U" else x
    values, own = numbers(x, name)
    if own is not None:
        require_same(calendar, own, name)
    return values


def _parsed(text: NDArray[Any], zone: str | None) -> Any:
    """Text with an offset names an instant. Any other is read on the zone's own clocks."""
    found = [_OFFSET.fullmatch(item) for item in text.flat]
    clocks = [m[1] if m else item for m, item in zip(found, text.flat, strict=True)]
    stamps = np.array(clocks, "M8[us]")
    is_local = np.array([m is None for m in found], bool)
    minutes = [int(m[2]) * 60 + int(m[2][0] + (m[3] or "0")) if m and m[2] else 0 for m in found]
    stamps -= np.array(minutes, "m8[m]")
    if zone and is_local.any():
        import pandas

        stamps[is_local] = pandas.DatetimeIndex(stamps[is_local]).tz_localize(zone).tz_convert(None)
    return _in_days(stamps).reshape(text.shape)


def numeric_support(support: Any, calendar: Calendar | None) -> Any:
    """A pair of dates as numbers. Anything else is left for `Support` to judge."""
    if isinstance(support, str | Support) or not (
        hasattr(support, "__len__") and len(support) == 2
    ):
        return support
    if calendar is None:
        require_same(
            None, next(filter(None, (_one(bound)[1] for bound in support)), None), "support"
        )
        return support
    if calendar.kind == "date" and any(isinstance(b, Real) and math.isfinite(b) for b in support):
        raise ValueError(
            f"x holds datetime values, but the support is {tuple(support)}: "
            "give it as dates, or None"
        )
    return tuple(float(days(bound, calendar, "support")) for bound in support)


def dated_support(support: Any, calendar: Calendar) -> tuple[Any, Any]:
    """Midnight at the end of a day is no time of day, so it stays the number 1."""
    lower, upper = (
        b if math.isinf(b) or (calendar.kind == "time" and not 0 <= b < 1) else calendar.moments(b)
        for b in support
    )
    return lower, upper
