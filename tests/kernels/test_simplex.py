"""The simplex solver, against a general one and against the conditions for a minimum."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simlab.kernels.lanes import WIDTH, packed
from simlab.kernels.simplex_points import simplex_weights
from tests.reference.liu_kuo import general_solver, optimality_gap

SHAPES = ["plain", "repeated", "lattice", "flat", "sphere", "graded", "clustered"]


def solve_each(points, costs):
    """Eight problems, along the last axis."""
    return simplex_weights(packed(np.ascontiguousarray(points[None], float))[..., 0], costs)


def solve(points, costs):
    return solve_each(*(np.stack([array] * WIDTH, axis=-1) for array in (points, costs)))[:, 0]


def problem(seed, count, width, shape, with_costs):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(count, width)) + rng.normal(size=width) * rng.integers(3)
    costs = rng.uniform(0, 3, count) * with_costs
    if shape == "repeated":
        points = points[rng.integers(-(-count // 3), size=count)]
    elif shape == "lattice":
        points, costs = np.round(points), np.round(costs)
    elif shape == "flat":
        points = points[:, :2] @ rng.normal(size=(min(width, 2), width))
    elif shape == "sphere":
        points /= np.linalg.norm(points, axis=1, keepdims=True)
    elif shape == "graded":
        points *= 10.0 ** rng.uniform(-8, 0, width)
    elif shape == "clustered":
        points = points[rng.integers(min(count, 3), size=count)] + 1e-9 * rng.normal(size=points.shape)
    return points, costs


def matrix(points, costs):
    return points @ points.T + (costs[:, None] + costs) / 2


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=60)
@given(seed=st.integers(0, 10**6), count=st.integers(1, 200), width=st.integers(1, 20), costly=st.booleans())
def test_no_point_offers_a_descent(shape, seed, count, width, costly):
    points, costs = problem(seed, count, width, shape, costly)
    w, C = solve(points, costs), matrix(points, costs)
    assert w.min() >= 0
    assert w.sum() == pytest.approx(1, abs=1e-14)
    assert optimality_gap(C, w) <= 1e-11 * np.abs(C).max()


@pytest.mark.parametrize("shape", ["plain", "repeated", "lattice", "flat"])
@pytest.mark.parametrize("costly", [False, True])
def test_a_general_solver_finds_the_same_minimum(shape, costly):
    points, costs = problem(1, 30, 6, shape, costly)
    C = matrix(points, costs)
    ours, theirs = solve(points, costs), general_solver(C)
    assert ours @ C @ ours == pytest.approx(theirs @ C @ theirs, abs=1e-10)
    np.testing.assert_allclose(ours @ points, theirs @ points, atol=1e-5)


@settings(max_examples=30)
@given(seed=st.integers(0, 10**6), count=st.integers(1, 60), width=st.integers(1, 12))
def test_a_problem_does_not_depend_on_its_neighbours(seed, count, width):
    problems = [problem(seed + i, count, width, shape, i % 2) for i, shape in enumerate(SHAPES)]
    problems.append((np.full((count, width), np.nan), np.zeros(count)))
    together = solve_each(*(np.stack(arrays, axis=-1) for arrays in zip(*problems, strict=True)))
    np.testing.assert_array_equal(together.T, [solve(*one) for one in problems])


def test_a_point_inside_the_hull_replaces_a_dearer_one():
    # The start is the point at 1. It pairs with −3, and then the cheap point at −1.5 lies between them.
    w = solve(np.array([[1.0], [-3.0], [-1.5]]), np.array([0.0, 1.0, 0.0]))
    np.testing.assert_allclose(w, [0.6, 0, 0.4], atol=1e-15)


@pytest.mark.parametrize("scale", [1e-50, 1e50])
def test_the_scale_does_not_matter(scale):
    points, costs = problem(2, 40, 5, "plain", True)
    np.testing.assert_allclose(solve(points * scale, costs * scale**2), solve(points, costs), atol=1e-12)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_problem_that_is_not_finite_has_no_weights(bad):
    points, costs = problem(3, 10, 3, "plain", True)
    points[7, 1] = bad
    assert np.isnan(solve(points, costs)).all()
