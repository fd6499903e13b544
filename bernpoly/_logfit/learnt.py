"""Written by `make tune`; do not edit.

From plain evidence with even odds, these minimise the squared total variation of the finished curve
and its squared error at the bounds. That loss fell to 0.899 of what it was. There were 8,640
samples with seed 7, of sizes 20 to 10,000, from the random shapes of benchmarks/shapes.py with
seeds (1, 2, 3, 4).
"""

COEFFICIENTS = (
    0.89,  # the log evidence
    -0.87,  # whether the penalty is local
    -0.12,  # the total variation of its log variance
    -0.58,  # the faintness of power laws
    -1.29,  # log(1 + edf)
    -0.31,  # that, times the log size
)
# A constant, a slope in the log size, and a term for two open ends.
PRIOR_LOG_ODDS = {
    "flat": (1.0, -0.2, 0.0),
    "whole beta": (-1.8, -0.2, 0.0),
    "Bernstein": (1.3, -0.3, 0.0),
    "exponential": (0.9, 0.8, -1.2),
    "gamma": (-0.3, 0.1, 0.2),
    "beta": (0.7, 0.7, 0.2),
    "normal": (-0.5, 0.7, 0.6),
    "logit normal": (-0.4, -0.3, -1.0),
    "normals": (3.1, 0.4, 0.3),
    "logit normals": (1.5, 0.0, -0.3),
    "smooth spline": (1.1, 0.1, -0.6),
    "peaked spline": (1.3, 0.2, 0.0),
    "stepped spline": (-2.2, -1.1, 0.0),
    "logit spline": (-1.4, 0.3, 1.2),
    "asinh spline": (-1.4, 0.0, -0.1),
    "rank spline": (-2.7, -1.1, 0.5),
}
