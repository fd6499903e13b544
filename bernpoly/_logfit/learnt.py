"""Written by `make tune`; do not edit.

From plain evidence with even odds, these minimise the squared total variation of the finished curve
and its squared error at the bounds. That loss fell to 0.908 of what it was. There were 13,608
samples with seed 7, of sizes 20 to 10,000, from the random shapes of benchmarks/shapes.py with
seeds 1 to 12.
"""

COEFFICIENTS = (
    0.84,  # the log evidence
    -0.97,  # whether the penalty is local
    -0.02,  # the total variation of its log variance
    -1.21,  # the faintness of power laws
    -0.77,  # their weakness
    -0.95,  # log(1 + edf)
    -0.36,  # that, times the log size
)
# A constant, a slope in the log size, and a term for two open ends.
PRIOR_LOG_ODDS = {
    "flat": (0.6, -0.1, 0.0),
    "whole beta": (-1.6, -0.5, 0.0),
    "Bernstein": (0.8, -0.4, 0.0),
    "exponential": (1.1, 0.3, -0.9),
    "gamma": (0.6, 0.7, -0.3),
    "beta": (1.0, 0.2, 0.0),
    "normal": (0.2, 0.6, 0.0),
    "peaked spline": (0.4, 0.1, 0.4),
    "stepped spline": (-2.7, -1.0, -0.1),
    "logit spline": (-0.2, 0.1, 0.3),
    "asinh spline": (-1.4, 0.1, -0.1),
    "rank spline": (-1.6, -0.2, 0.2),
    "normals": (2.0, 0.4, 0.6),
    "logit normals": (0.9, -0.1, -0.2),
}
