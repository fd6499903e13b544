"""Written by `make tune`; do not edit.

From plain evidence with even odds, these minimise the squared total variation of the finished curve
and its squared error at the bounds. That loss fell to 0.909 of what it was. There were 13,608
samples with seed 7, of sizes 20 to 10,000, from the random shapes of benchmarks/shapes.py with
seeds 1 to 12.
"""

COEFFICIENTS = (
    0.85,  # the log evidence
    -0.90,  # whether the penalty is local
    0.03,  # the total variation of its log variance
    -1.06,  # the faintness of power laws
    -0.61,  # their weakness
    -0.94,  # log(1 + edf)
    -0.43,  # that, times the log size
)
# A constant, a slope in the log size, and a term for two open ends.
PRIOR_LOG_ODDS = {
    "flat": (0.9, -0.2, 0.0),
    "whole beta": (-1.3, -0.5, 0.0),
    "Bernstein": (1.0, -0.4, 0.0),
    "exponential": (1.2, 0.4, -1.4),
    "gamma": (0.7, 0.7, -0.3),
    "beta": (1.2, 0.2, 0.1),
    "normal": (0.4, 0.6, 0.2),
    "peaked spline": (0.4, 0.0, 0.5),
    "stepped spline": (-3.6, -1.3, 0.1),
    "logit spline": (-0.1, 0.1, 0.5),
    "asinh spline": (-1.2, 0.1, 0.0),
    "rank spline": (-3.2, 0.0, 0.4),
    "normals": (2.4, 0.4, 0.6),
    "logit normals": (1.2, -0.1, -0.5),
}
