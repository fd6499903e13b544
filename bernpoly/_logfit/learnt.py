"""Written by `make tune`; do not edit.

From plain evidence with even odds, these minimise the squared total variation of the finished curve
and its squared error at the bounds. That loss fell to 0.903 of what it was. There were 13,608
samples with seed 7, of sizes 20 to 10,000, from the random shapes of benchmarks/shapes.py with
seeds 1 to 12.
"""

COEFFICIENTS = (
    0.86,  # the log evidence
    -1.45,  # whether the penalty is local
    0.03,  # the total variation of its log variance
    -0.66,  # the faintness of power laws
    -3.48,  # the rise at closed ends
    -0.60,  # the fall there
    -0.32,  # log(1 + edf)
    -0.48,  # that, times the log size
)
# A constant, a slope in the log size, and a term for two open ends.
PRIOR_LOG_ODDS = {
    "flat": (0.8, -0.1, 0.0),
    "whole beta": (-0.9, -0.5, 0.0),
    "Bernstein": (0.6, -0.3, 0.0),
    "exponential": (1.4, 0.2, -1.1),
    "gamma": (1.3, 0.3, -0.2),
    "beta": (1.4, 0.0, -0.1),
    "normal": (-0.3, 0.6, 0.2),
    "peaked spline": (0.0, 0.2, 0.5),
    "stepped spline": (-3.4, -1.0, -0.3),
    "logit spline": (0.0, 0.1, 0.1),
    "asinh spline": (-1.7, 0.1, 0.2),
    "rank spline": (-1.5, -0.3, 0.2),
    "normals": (1.7, 0.7, 0.7),
    "logit normals": (0.5, 0.0, -0.2),
}
