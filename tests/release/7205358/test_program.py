"""A program of release 0.1.0. Never change it."""

import numpy as np
import pytest
import scipy.sparse
import spdsolve

A = scipy.sparse.diags([-1.0, 3.0, -1.0], [-1, 0, 1], shape=(40, 40), format="csr")
B = 1.0 + np.arange(40) % 3


def test_cg():
    seen = []
    x, info = spdsolve.cg(A, B, rtol=1e-10, maxiter=100, callback=seen.append)
    assert info == 0 and seen
    assert np.allclose(A @ x, B)


def test_solver():
    solver = spdsolve.Solver(A, precond="ic-color", rtol=1e-10)
    solver.update_values(2 * A.data, precond="refresh")
    x, report = solver.solve(np.column_stack([B, -B]))
    assert report.converged and report.precond == "ic-color" and report.iterations > 0
    assert np.allclose(2 * A @ x[:, 1], -B)
    assert solver.apply_precond(B) @ B > 0
    with pytest.raises(spdsolve.NotSymmetricError):
        spdsolve.Solver([[2.0, 1.0], [0.5, 2.0]])


def test_minimisers():
    run = spdsolve.minimize(lambda x: x @ (A @ x) / 2 - B @ x, 0 * B, jac=lambda x: A @ x - B)
    assert run.success and np.allclose(A @ run.x, B, atol=1e-4)
    fit = spdsolve.least_squares(lambda x: [x[0] - 2, 10 * (x[1] - x[0] ** 2)], [1.0, 1.0])
    assert fit.success and np.allclose(fit.x, [2, 4], atol=1e-4) and fit.cost < 1e-8
