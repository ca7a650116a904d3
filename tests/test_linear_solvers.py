"""Our linear solvers agree with the libraries', on any shape of live cells."""

from contextlib import nullcontext

import numba
import numpy as np
import pytest
from helpers import SMALL_SLOT
from scipy.sparse import linalg

from fracsim.core import lanes
from fracsim.flow import direct, krylov, network


@pytest.mark.parametrize("widest", [200, 0])
@pytest.mark.parametrize("seed", range(12))
def test_factors_solve_a_ragged_grid(seed, widest, monkeypatch):
    monkeypatch.setattr(direct, "_WIDEST_BAND", widest)
    rng = np.random.default_rng(seed)
    live = rng.random(rng.integers(1, 2 + 3 * seed, 2)) < 0.8
    index = np.cumsum(live).reshape(live.shape) * live
    pairs = [(0, high) for high in index[0] if high]
    for low, high in ((index[:-1], index[1:]), (index[:, :-1], index[:, 1:])):
        pairs += [pair for pair in zip(low.ravel(), high.ravel(), strict=True) if all(pair)]
    low, high = np.array(sorted(pairs), np.uint32).reshape(-1, 2).T.copy()
    dense = np.zeros((live.sum() + 1,) * 2)
    dense[low, high], dense[high, low] = -rng.random((2, low.size))
    dense += np.diag(0.01 - dense.sum(axis=0))
    right = rng.normal(size=len(dense))
    entries = np.column_stack([dense[low, high], dense[high, low]])
    matrix = direct.FivePoint(dense.diagonal().copy(), low, high, entries)
    assert direct.factorise(matrix, direct.split_unknowns(matrix))(right) == pytest.approx(
        np.linalg.solve(dense, right), rel=1e-9
    )


def test_factors_balance_a_pocket_that_hardly_stores_anything():
    """Its pressure is all but undetermined, yet the flows within it must add up."""
    rng, index = np.random.default_rng(0), np.arange(1, 43).reshape(6, 7)
    pairs = [(0, 1), *zip(index[:-1].flat, index[1:].flat, strict=True)]
    pairs += zip(index[:, :-1].flat, index[:, 1:].flat, strict=True)
    low, high = np.array(sorted(pairs), np.uint32).T.copy()
    dense = np.zeros((43, 43))
    dense[low, high] = dense[high, low] = -rng.uniform(0.1, 1, low.size)
    dense -= np.diag((1 + 1e-14) * dense.sum(axis=0))
    right = rng.normal(size=43)
    right -= right.mean()
    matrix = direct.FivePoint(dense.diagonal().copy(), low, high, np.column_stack([dense[low, high]] * 2))
    assert dense @ direct.factorise(matrix, direct.split_unknowns(matrix))(right) == pytest.approx(right, abs=1e-12)


@pytest.mark.parametrize(("first", "fits"), [(2, True), (3, False), (-1, False)])
def test_lanes_are_checked_at_both_ends_like_any_index(first, fits):
    summed = numba.njit(boundscheck=True)(lambda values, at: lanes.lane_sum(lanes.load(values, at)))
    with nullcontext() if fits else pytest.raises(IndexError):
        assert summed(np.arange(10.0), first) == 44


def test_multigrid_gives_what_the_factors_give(run, monkeypatch):
    tall = {"grid__nz": 70, "schedule": SMALL_SLOT["schedule"][:1], "schedule__0__duration": 10}
    by_multigrid = run(SMALL_SLOT, **tall)
    monkeypatch.setattr(network, "_MULTIGRID_ROWS", 100)
    assert float(abs(run(SMALL_SLOT, **tall).concentration - by_multigrid.concentration).max()) < 1e-6


@pytest.mark.parametrize("shift", [4.0, 0.5])  # the second has eigenvalues on both sides of 0
@pytest.mark.parametrize("reduction", [0.1, 1e-5])
def test_gmres_lowers_the_residual_as_far_as_asked_in_as_few_products_as_scipy_s(shift, reduction):
    rng, given = np.random.default_rng(0), []
    matrix, right = shift * np.eye(30) + 0.4 * rng.normal(size=(30, 30)), rng.normal(size=30)
    weights, vectors = krylov.gmres(lambda x: given.append(x.copy()) or matrix @ x, right, reduction, 0.0)
    assert np.linalg.norm(matrix @ (weights @ vectors) - right) <= reduction * np.linalg.norm(right)
    np.testing.assert_array_equal(vectors, given)
    theirs = []
    linalg.gmres(matrix, right, rtol=reduction, restart=30, maxiter=1, callback=theirs.append, callback_type="pr_norm")
    assert len(given) == len(theirs)
