"""The distribution of a column of labels."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Array, share_text, uniforms
from .._input.columns import Form
from .._plots import drawing, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMED = 5  # labels, in words


class Labels:
    """The probabilities of a column's labels, for one case or for an array of them.

    Arguments broadcast against the cases, and an index picks some of those.
    """

    def __init__(self, labels: tuple[Any, ...], masses: Array, name: str, title: str) -> None:
        self._form, self._masses = Form("label", None, labels), masses
        self._name, self._title = name, title

    @property
    def labels_(self) -> list[Any]:
        """All of them, in the order of their categories if they had any."""
        return [*self._form.labels]

    def pmf(self, label: Any) -> Any:
        """The probability of some labels, which is 0 for one that was never seen."""
        codes = self._form.numbers(label, self._name)
        places = np.nan_to_num(codes).astype(int)
        shape = np.broadcast_shapes(codes.shape, self._masses.shape[:-1])
        masses = np.broadcast_to(self._masses, (*shape, self._masses.shape[-1]))
        found = np.take_along_axis(masses, np.broadcast_to(places, shape)[..., None], -1)[..., 0]
        return (found * (places >= 0) + 0 * codes)[()]

    def _cells(self, codes: Any) -> Any:
        labels = np.fromiter([*self._form.labels, None], object)
        return labels[np.where(np.isnan(self._masses[..., 0]), -1, codes)[()]]

    def mode(self) -> Any:
        """The likeliest label."""
        return self._cells(self._masses.argmax(axis=-1))

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Any:
        """Random labels: one for each case, or a shape that ends in theirs."""
        levels = np.asarray(
            uniforms(self._masses.shape[:-1] if size is None else size, random_state)
        )
        passed = np.moveaxis(self._masses.cumsum(axis=-1), -1, 0)[:-1]
        return self._cells(sum((levels >= each for each in passed), np.zeros(levels.shape, int)))

    def plot(self, ax: "Axes | None" = None, *, color: Any = "C0") -> "Axes":
        """Draw a bar for each label."""
        if self._masses.ndim > 1:
            raise ValueError("there are many cases: pick one, as given[0].plot()")
        ax, side = drawing.axes(ax), panels.of_labels(self._name, self._form.labels, self._masses)
        panels.draw_bars(ax, side, color)
        ax.set_ylabel("probability")
        ax.set_xlabel(self._title, parse_math=False)
        return ax

    def __len__(self) -> int:
        return len(self._masses[..., 0])

    def __getitem__(self, index: Any) -> "Labels":
        masses = self._masses.reshape(-1, self._masses.shape[-1])
        cases = np.arange(len(masses)).reshape(self._masses.shape[:-1])[index]
        return Labels(self._form.labels, masses[cases], self._name, self._title)

    def __repr__(self) -> str:
        if self._masses.ndim > 1:
            return f"<the distributions of {self._title}>"
        first = np.argsort(-self._masses, kind="stable")[:_NAMED]
        shares = ", ".join(f"{self._form.text(k)} {share_text(self._masses[k])}" for k in first)
        return (
            f"<the distribution of {self._title}: {shares}{', ...' * (self._masses.size > _NAMED)}>"
        )
