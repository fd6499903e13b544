"""The two real data sets that Slaoui and Jmaei analyse."""

from pathlib import Path

import numpy as np

from .._checks import Array

__all__ = ["old_faithful", "tuna"]


def _read(name: str) -> Array:
    return np.loadtxt(Path(__file__).with_name(name), skiprows=1)


def old_faithful() -> Array:
    """The lengths, in minutes, of 107 eruptions of the Old Faithful geyser; support (1.5, 5).

    From B. W. Silverman (1986), Density Estimation for Statistics and Data Analysis, Table 2.2,
    in the row order of `geyser` in the R package locfit.

    Examples
    --------
    >>> old_faithful().shape
    (107,)
    """
    return _read("old_faithful.csv")


def tuna() -> Array:
    """The distances, in miles, of 64 tuna schools from a survey flight's line; support (0, 18).

    From S. X. Chen (1996), Biometrika 83, 329-341, as `tuna$y` in the R package boot.

    Examples
    --------
    >>> tuna().shape
    (64,)
    """
    return _read("tuna.csv")
