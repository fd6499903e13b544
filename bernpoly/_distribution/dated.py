"""A distribution of dates or durations, which are counted in days."""

from dataclasses import dataclass
from typing import Any

from .._input.dates import Calendar, days
from .plain import Distribution, Wrapper


@dataclass(eq=False)
class Dated(Wrapper):
    calendar: Calendar

    def numbers(self, x: Any) -> Any:
        return days(x, self.calendar, "x")

    def values(self, x: Any) -> Any:
        return self.calendar.moments(x)

    def text(self, value: float) -> str:
        return self.calendar.text(value)


def dated(inner: Distribution, calendar: Calendar | None) -> Distribution:
    return Dated(inner, calendar) if calendar else inner
