"""Limits, units, ticks and a legend that are shared with other artists. It needs matplotlib."""

import contextlib
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from typing import Any

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes

from .._checks import Array
from .._input.dates import Calendar, span_text

_DEPTH = 1e-4  # of the top: where the axis starts, should it later be made logarithmic
_PERIODS = 4000  # moments at which pandas' periods are looked up
_NANOSECONDS = 106_000  # days from 1970 that any pandas can hold


def scale_is_free(ax: Axes, name: str) -> bool:
    """Whether a log scale would be imposed on no one else."""
    shared = getattr(ax, f"get_shared_{name}_axes")().get_siblings(ax)
    return len(shared) == 1 and not ax.has_data() and getattr(ax, f"get_autoscale{name}_on")()


@contextlib.contextmanager
def occupying(ax: Axes, x: Any, y: Any) -> Iterator[None]:
    """What is drawn meanwhile counts for autoscaling as that box, with no margins."""
    before, known = ax.dataLim.frozen(), set(ax.get_children())
    positive, is_new = np.array(ax.dataLim.minpos), ax.ignore_existing_data_limits
    yield
    ax.dataLim.update_from_data_xy(np.array([positive]), True)  # a log axis starts from these
    ax.dataLim.set(before)
    ax.ignore_existing_data_limits = is_new
    ax.update_datalim([*np.c_[x, y], [x[1], max(y[0], _DEPTH * y[1]) if y[1] > 0 else y[1]]])
    for artist in set(ax.get_children()) - known:
        artist.sticky_edges.x[:], artist.sticky_edges.y[:] = x, y
    ax.autoscale_view()


def placer(ax: Axes, calendar: Calendar | None, x: Array) -> Callable[[Array], Any]:
    """From a fit's numbers, such as `x`, to the axis's own units."""
    if not (calendar and calendar.kind == "date"):
        return np.asarray
    for other in ax.get_shared_x_axes().get_siblings(ax):
        if hasattr(other.xaxis, "freq"):
            # pandas counts whole periods. Going between their starts keeps the curve smooth.
            days = np.union1d(x, np.linspace(x[0], x[-1], _PERIODS)).clip(
                -_NANOSECONDS, _NANOSECONDS
            )
            periods = np.array(other.xaxis.convert_units(list(calendar.moments(days))), float)
            counts, starts = np.unique(periods, return_index=True)
            return lambda at: np.interp(at, days[starts], counts)
    ax.xaxis.update_units(np.zeros(1, "M8[us]"))
    return Calendar("date").moments


class _Ticks(ticker.Locator):
    """Few enough for their labels, at whatever the view has become."""

    def __init__(self, spans: bool, whole: bool) -> None:
        self.spans, self.whole = spans, whole

    def __call__(self) -> Any:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        per = next((p for p in (1, 24, 1440) if (high - low) * p > 3), 86_400) if self.spans else 1
        long = self.spans or max(-low, high) > 20 * (high - low) or not 1e-2 < max(-low, high) < 1e4
        steps: list[float] = [1, 2, 3, 6, 10] if per > 1 else [1, 2, 5, 10]
        steps = steps if self.spans or self.whole else [1, 2, 2.5, 5, 10]
        count = int(np.clip(axis.get_tick_space() * (0.7 if long else 1), 2, 5 if long else 9))
        even = ticker.MaxNLocator(count, steps=steps, integer=self.whole)
        return np.asarray(even.tick_values(low * per, high * per)) / per


class _LogTicks(ticker.LogLocator):
    def __init__(self, spans: bool) -> None:
        super().__init__()
        self.widest = 20 if spans else 300  # the view's ratio that leaves room for 2 and 5

    def tick_values(self, vmin: float, vmax: float) -> Any:
        self.set_params(subs=(1, 2, 5) if vmax < self.widest * vmin else (1,))
        return super().tick_values(vmin, vmax)


def _clock(days: float, _: Any) -> str:
    return "{:02d}:{:02d}".format(*divmod(round(days * 1440), 60))


def _span(days: float, _: Any) -> str:
    return span_text(days)


def _plain(x: float, _: Any) -> str:
    return f"{x:,.10g}" if 1e-5 < x < 1e7 else f"{x:.3g}"


def ticks(axis: Any, calendar: Calendar | None = None, whole: bool = False) -> None:
    """Unless someone has chosen them."""
    if not (axis.isDefault_majloc and axis.isDefault_majfmt):
        return
    if calendar and calendar.kind == "date":
        zone = calendar.moments(0).tzinfo if calendar.zone and find_spec("pandas") else None
        axis.set_major_locator(locator := dates.AutoDateLocator(zone, minticks=3, maxticks=7))
        axis.set_major_formatter(dates.ConciseDateFormatter(locator, zone))
        return
    if axis.get_scale() == "log":
        axis.set_major_locator(_LogTicks(bool(calendar)))
        axis.set_major_formatter(_plain)
        axis.set_minor_formatter(ticker.NullFormatter())
    elif axis.get_scale() == "linear":
        axis.set_major_locator(_Ticks(bool(calendar), whole and not calendar))
    if calendar:
        axis.set_major_formatter(_clock if calendar.kind == "time" else _span)


def legend(ax: Axes, plain: bool = False, **placing: Any) -> None:
    """Add what is new to any legend there. `plain` labels are not read as mathematics."""
    old = ax.get_legend()
    options: dict[str, Any] = {"frameon": False, "fontsize": "small", **placing}
    entries: list[tuple[Any, str, bool]] = []
    if old is not None:
        texts = zip(old.legend_handles, old.get_texts(), strict=True)
        entries = [(handle, text.get_text(), text.get_parse_math()) for handle, text in texts]
        title, place = old.get_title().get_text(), old._loc  # type: ignore[attr-defined]  # noqa: SLF001
        options |= {"title": title, "loc": place, "frameon": old.get_frame_on()}
        anchor = old.get_bbox_to_anchor().transformed(ax.transAxes.inverted())
        options |= {"bbox_to_anchor": anchor.bounds, "fontsize": old.prop.get_size()}
    listed = [label for _, label, _ in entries]
    for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
        if label in listed:
            listed.remove(label)
        else:
            entries.append((handle, label, not plain))
    if entries:
        new = ax.legend([entry[0] for entry in entries], ["."] * len(entries), **options)
        for text, (_, label, is_math) in zip(new.get_texts(), entries, strict=True):
            text.set(text=label, parse_math=is_math)
