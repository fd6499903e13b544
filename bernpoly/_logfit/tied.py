"""Tied data on a mesh: how fine that may be, and groups of its bins that end between ties."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .._recording.records import Records
from .._recording.ties import nearby

# A feature that holds only a tie or two may have been made by the recording. So the resolution is
# three ties. Where that would be a large part of the data, it comes down towards one.
_FEWEST_TIES, _MOST_TIES, _LARGE_PART = 0.7, 3, 1 / 40
_OF_STRETCH = 0.7  # the resolution is also at least this part of what a tie stands for
_FINEST = 0.7  # the least spacing of knots and width of a group, in resolutions
_FEWEST_BINS = 2  # in a group, which keeps the band of Newton's equations narrow


class Groups(NamedTuple):
    """The numbers of the edges that lie between ties and are a resolution apart (`cuts`), and of
    somewhat fewer for crossings (`starts`). At each of the latter but the first: the size of the
    `ties` nearby, and the amount of data `beyond` it on the nearer side."""

    cuts: NDArray[np.intp]
    starts: NDArray[np.intp]
    ties: Array
    beyond: Array


def _evenly(cuts: NDArray[np.intp], parts: Array) -> NDArray[np.intp]:
    """Those of some edges that best cut the bins, each a part of a group, into whole groups."""
    passed = np.append(0, parts.cumsum())[cuts]
    # The factor keeps a sum of halves from falling on a whole number, or between two cuts.
    wanted = np.linspace(0, passed[-1], int(1.001 * passed[-1]) + 2)
    nearest = (passed[:-1] / 2 + passed[1:] / 2).searchsorted(wanted[1:-1])
    return cuts[np.union1d(nearest, [0, cuts.size - 1])]


class Tied:
    """Some tied records, on the scale (x - origin) / unit."""

    def __init__(self, records: Records, origin: float, unit: float) -> None:
        assert records.ties is not None
        self.lows, self.highs = (records.lows - origin) / unit, (records.highs - origin) / unit
        self.middles = self.lows / 2 + self.highs / 2
        # These three are for the place before each row, and for that after the last.
        ranks = np.append(0, records.amounts.cumsum())
        self.beyond = np.minimum(ranks, ranks[-1] - ranks)
        self.ties = nearby(records.amounts, records.ties.sizes)

        sizes = np.minimum(self.ties, self.beyond)
        sizes = np.maximum(sizes[:-1], sizes[1:])
        held = np.clip(_LARGE_PART * ranks[-1], _FEWEST_TIES * sizes, _MOST_TIES * sizes)
        # The mean gap between observations, on the denser side, so that a true gap keeps its walls.
        own, reach = ranks[:-1] / 2 + ranks[1:] / 2, _MOST_TIES * np.maximum(sizes, 1)
        ends = np.array([own - reach, own + reach]).clip(0, ranks[-1])
        places = np.interp(ends, ranks.repeat(2)[1:-1], np.c_[self.lows, self.highs].ravel())
        gaps = (abs(places - self.middles) / np.maximum(abs(ends - own), 1e-300)).min(axis=0)
        self.resolution = np.maximum(held * gaps, _OF_STRETCH * records.ties.widths / unit)

    @property
    def grain(self) -> Array:
        """Two rows: rising places, and the least spacing of knots there."""
        return np.array([self.middles, _FINEST * self.resolution])

    def grouped(self, edges: Array) -> tuple[Array, Groups]:
        """An edge within a tie's stretch moves to the end of it if that is near, and is otherwise
        no cut. Returns the edges so moved, and their groups."""
        inner, centres = edges[1:-1], edges[:-1] / 2 + edges[1:] / 2
        row = self.highs.searchsorted(inner).clip(0, self.highs.size - 1)
        low, high = self.lows[row], self.highs[row]
        nearest = np.where(inner - low < high - inner, low, high)
        nearest = np.where((low < inner) & (inner < high), nearest, inner)
        is_cut = (centres[:-1] < nearest) & (nearest <= centres[1:])
        edges = np.concatenate([edges[:1], np.where(is_cut, nearest, inner), edges[-1:]])
        cuts = np.flatnonzero(np.concatenate([[True], is_cut, [True]]))
        widths = np.diff(edges)
        parts = widths / np.maximum(np.interp(centres, *self.grain), widths)
        cuts, starts = (_evenly(cuts, np.minimum(parts, 1 / bins)) for bins in (1, _FEWEST_BINS))
        rows = self.middles.searchsorted(edges[starts[1:]])
        rows[-1] = -1  # nothing crosses the mesh's end
        return edges, Groups(cuts, starts, self.ties[rows], self.beyond[rows])
