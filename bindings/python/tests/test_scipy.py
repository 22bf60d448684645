"""A Solver inside SciPy's own methods."""

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg as sla
import spdsolve

SIDE = 24


def grid():
    line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(SIDE, SIDE))
    return sp.csr_matrix(sp.kronsum(line, line))


SMALLEST = 8 * np.sin(np.pi / (2 * SIDE + 2)) ** 2


@pytest.mark.parametrize("method", [sla.cg, sla.minres])
@pytest.mark.parametrize("whole", [False, True])
def test_it_preconditions(method, whole):
    a, b, steps = grid(), np.ones(SIDE * SIDE), []
    solver = spdsolve.Solver(a, precond="amg")
    m = solver if whole else solver.preconditioner
    x, info = method(a, b, M=m, rtol=1e-9, callback=steps.append)
    assert info == 0 and len(steps) <= (3 if whole else 14)
    assert np.linalg.norm(b - a @ x) <= 1e-6 * np.linalg.norm(b)


@pytest.mark.parametrize("whole", [False, True])
def test_lobpcg(whole):
    solver = spdsolve.Solver(grid(), precond="amg")
    start = np.random.default_rng(1).normal(size=(SIDE * SIDE, 3))
    m = solver if whole else solver.preconditioner
    values, _ = sla.lobpcg(grid(), start, M=m, largest=False, tol=1e-7, maxiter=30)
    assert min(values) == pytest.approx(SMALLEST, rel=1e-9)


def test_eigsh_and_a_failed_solve_in_it():
    solver = spdsolve.Solver(grid(), rtol=1e-11)
    values = sla.eigsh(grid(), 1, sigma=0, OPinv=solver, return_eigenvectors=False)
    assert values[0] == pytest.approx(SMALLEST, rel=1e-9)
    solver.set_options(precond="jacobi", max_iter=1)
    with pytest.raises(spdsolve.NotConvergedError):
        sla.eigsh(grid(), 1, sigma=0, OPinv=solver)


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "lil"])
def test_an_update_takes_a_matrix_of_the_same_pattern(form):
    a, b = grid(), np.ones(SIDE * SIDE)
    solver = spdsolve.Solver(a.asformat(form))
    stiffer = a + sp.diags(np.arange(SIDE * SIDE, dtype=float))
    solver.update_values(sp.csr_matrix(stiffer).sorted_indices().asformat(form))
    assert np.linalg.norm(b - stiffer @ (solver @ b)) <= 1e-8 * np.linalg.norm(b)
    turned = np.roll(np.arange(SIDE * SIDE), 1)
    with pytest.raises(ValueError, match="pattern"):
        solver.update_values(a[turned][:, turned].asformat(form))


def test_cg_takes_tolerances_that_anything_meets():
    a, b = grid(), np.ones(SIDE * SIDE)
    guess = np.linspace(0, 100, SIDE * SIDE)
    excess = np.linalg.norm(b - a @ guess) / np.linalg.norm(b)
    for tolerances in ({"atol": np.inf}, {"rtol": 2 * excess}):
        x, info = spdsolve.cg(a, b, guess, **tolerances)
        assert info == 0 and np.array_equal(x, guess)
    x, info = spdsolve.cg(a, b, guess, rtol=2)
    assert info == 0 and np.linalg.norm(b - a @ x) <= 2 * np.linalg.norm(b) < excess * SIDE
