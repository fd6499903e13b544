"""Written by `make tune`; do not edit.

From plain evidence with even odds, these minimise the squared total variation of the finished curve
and its squared error at the bounds. That loss fell to 0.899 of what it was. There were 8,640
samples with seed 7, of sizes 20 to 10,000, from the random shapes of benchmarks/shapes.py with
seeds (1, 2, 3, 4).
"""

COEFFICIENTS = (
    0.80,  # the log evidence
    -0.84,  # whether the penalty is local
    -0.09,  # the total variation of its log variance
    -0.65,  # the faintness of power laws
    -1.35,  # log(1 + edf)
    -0.29,  # that, times the log size
)
# A constant, a slope in the log size, and a term for two open ends.
PRIOR_LOG_ODDS = {
    "flat": (0.8, -0.1, 0.0),
    "whole beta": (-1.6, -0.1, 0.0),
    "Bernstein": (0.9, -0.3, 0.0),
    "exponential": (0.8, 0.6, -1.2),
    "gamma": (-0.4, 0.3, 0.3),
    "beta": (0.3, 0.8, 0.2),
    "normal": (0.4, 0.6, -0.2),
    "logit normal": (-0.3, -0.4, -1.1),
    "normals": (3.0, 0.3, 0.3),
    "logit normals": (1.4, 0.0, 0.0),
    "smooth spline": (0.7, 0.0, -0.3),
    "peaked spline": (1.1, 0.2, 0.0),
    "stepped spline": (-2.0, -1.0, 0.0),
    "logit spline": (-1.4, 0.4, 1.5),
    "asinh spline": (-1.2, 0.0, -0.1),
    "rank spline": (-2.7, -1.2, 0.5),
}
