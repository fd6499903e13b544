"""The ten densities of Slaoui and Jmaei's simulation study. `bernpoly study` runs it."""

from ._densities import DENSITIES

__all__ = ["DENSITIES"]
