"""What can be done to any observations, whatever their columns."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from bernpoly._observations import NONE, Observations

AT = np.linspace(-30, 30, 41) + 0.01


@st.composite
def observations(draw):
    """Weighted values with the sizes and widths of their ties, and perhaps some intervals."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    n, m = draw(st.integers(2, 12)), draw(st.integers(0, 4))
    x, (weights, sizes, widths) = np.sort(random.normal(0, 8, n)), random.uniform(1, 5, (3, n))
    values = Observations(x, None, weights, tie_sizes=sizes, tie_widths=widths)
    lows = random.normal(0, 8, m)
    intervals = Observations(lows, lows + random.uniform(1, 5, m), random.uniform(1, 5, m))
    return Observations.of_kinds(values, intervals, NONE)


def below(rows, at):
    """The weight up to some points, with an interval's spread evenly over it."""
    lengths = np.maximum(rows.highs - rows.lows, 1e-200)
    return ((at[:, None] - rows.lows) / lengths).clip(0, 1) @ rows.weights


@given(observations())
def test_a_mirror_image_has_the_weight_above_below_and_keeps_its_kinds_in_order(rows):
    image = rows.mirrored()
    np.testing.assert_allclose(below(image, -AT) + below(rows, AT), rows.weights.sum())
    np.testing.assert_array_equal(image.values.lows, -rows.values.lows[::-1])
    np.testing.assert_array_equal(image.values.tie_sizes, rows.values.tie_sizes[::-1])
    for name, column in image.mirrored().columns.items():
        np.testing.assert_array_equal(column, rows.columns[name])


@given(observations(), st.floats(-5, 5), st.floats(0.1, 10))
def test_places_and_lengths_follow_the_unit(rows, origin, unit):
    moved = rows.standardised(origin, unit)
    np.testing.assert_allclose(below(moved, (AT - origin) / unit), below(rows, AT), atol=1e-9)
    np.testing.assert_allclose(moved.tie_widths * unit, rows.tie_widths)
    np.testing.assert_array_equal(moved.tie_sizes, rows.tie_sizes)


@given(observations(), st.floats(0.1, 10))
def test_ties_follow_the_weights_and_counts_do_not(rows, factor):
    scaled = rows.scaled(factor)
    np.testing.assert_allclose(below(scaled, AT), factor * below(rows, AT))
    np.testing.assert_allclose(scaled.tie_sizes, factor * rows.tie_sizes)
    assert scaled.count == rows.count


@given(observations())
def test_a_new_column_goes_with_its_rows(rows):
    rows = rows.replace(label=rows.lows**3)
    for part in (rows.take(rows.weights > 2), rows.values, rows.intervals, rows.scaled(2)):
        np.testing.assert_allclose(part.columns.get("label", []), part.lows**3)
    assert rows.values.is_complete
    assert rows.values.size + rows.intervals.size == rows.size


def test_counts_are_written_out_with_their_shares_of_the_weight():
    rows = Observations.distinct(np.array([5.0, 1, 5, 5, 1]), np.array([1.0, 4, 2, 3, 4]))
    each = rows.written_out(np.arange(rows.count))
    assert (each.lows.tolist(), each.weights.tolist()) == ([1, 1, 5, 5, 5], [4, 4, 2, 2, 2])
