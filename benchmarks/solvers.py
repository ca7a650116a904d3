"""Our two linear solvers beside the libraries that could take their place, on systems from the slot."""

from unittest import mock

import numpy as np
import pyamg
from scipy import sparse
from scipy.linalg import lapack

import fracsim
from fracsim.flow.direct import factorise, split_unknowns
from fracsim.flow.network import Network

from .timing import Result, least, load

RIGHT_SIDES = 5  # for one factorisation, as in a pass of an elastic fracture


def _system(nx, nz):
    """The last Network of a short run, as its last pass left it, with its matrix and a right side."""
    case = load("slot", {"grid.nx": nx, "grid.nz": nz, "schedule.0.duration": 30})
    with mock.patch.object(Network, "begin_pass", autospec=True, side_effect=Network.begin_pass) as begun:
        fracsim.run(case)
    network = begun.call_args.args[0]
    ours = network._matrix
    own, right = np.arange(ours.diagonal.size), np.zeros(ours.diagonal.size)
    places = np.concatenate([own, ours.low, ours.high]), np.concatenate([own, ours.high, ours.low])
    matrix = sparse.csr_matrix((np.concatenate([ours.diagonal, *ours.entries.T]), places))
    right[0] = 1e-4 * 0.02  # a change of the rate
    return network, matrix, right


def _compare(work, ours, theirs):
    """`ours` and each of `theirs` give a solution. Ours is set beside the fastest."""
    expected = ours()
    for solve in theirs.values():
        np.testing.assert_allclose(solve(), expected, atol=1e-5 * abs(expected).max())
    time, *times = least(ours, *theirs.values(), rounds=7)
    baseline = "; ".join(f"{name}, {1e3 * each:.3g} ms" for name, each in zip(theirs, times, strict=True))
    return Result(work, f"{1e3 * time:.3g} ms", baseline, min(times) / time, 2, True, "× faster")


def direct_solver(folder):
    network, matrix, right = _system(200, 40)
    ours, entries = network._matrix, matrix.tocoo()

    def banded():
        bands = np.zeros((121, right.size), order="F")
        bands[80 + entries.row - entries.col, entries.col] = entries.data
        factors, pivots, _ = lapack.dgbtrf(bands, 40, 40, overwrite_ab=True)
        return lambda right: lapack.dgbtrs(factors, 40, 40, right, pivots)[0]

    def repeated(factors):
        return lambda: [solve(right) for solve in [factors()] * RIGHT_SIDES][-1]

    theirs = {"LAPACK's bands": banded, "SuperLU": lambda: sparse.linalg.splu(matrix.tocsc(), "MMD_AT_PLUS_A").solve}
    yield _compare(
        f"Our LU on 200×40 cells, and {RIGHT_SIDES} solves",
        repeated(lambda: factorise(ours, split_unknowns(ours))),
        {name: repeated(factors) for name, factors in theirs.items()},
    )


def multigrid(folder):
    network, matrix, right = _system(632, 158)
    tolerance = network._unbalanced / abs(right).sum()

    def ours():
        network.begin_pass(network._storage)
        return network.pressures(right)

    def with_library(levels):
        return lambda: levels(matrix).solve(right, tol=tolerance, accel="cg")

    theirs = {"PyAMG, classical": pyamg.ruge_stuben_solver, "aggregation": pyamg.smoothed_aggregation_solver}
    yield _compare(
        "Our multigrid on 632×158 cells",
        ours,
        {name: with_library(levels) for name, levels in theirs.items()},
    )
