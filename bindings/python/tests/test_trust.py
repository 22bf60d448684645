"""Calls that return x alone, on stiff and doubtful systems."""

import numpy as np
import pytest
import scipy.sparse as sp
import spdsolve
from scipy.sparse.linalg import eigsh
from systems import poisson, random, residual, smoother, walled

pytestmark = pytest.mark.filterwarnings("error::spdsolve.AccuracyWarning")

LINE = 1 + np.arange(300) / 256
CUT_SHORT = {"precond": "jacobi", "max_iter": 70}  # the residual passes after 60 iterations


def free_chain(n=50):
    a = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(n, n)).tolil()
    a[0, 0] = a[-1, -1] = 1
    return sp.csr_array(a)


def test_the_inverse_follows_the_default_tolerance():
    a = smoother()
    b = LINE / 3
    solver = spdsolve.Solver(a)
    assert np.abs(solver @ b - b).max() < 1e-12
    report = solver.solve(b)[1]
    assert report.stop_rule == "rounding" and report.relative_residual > 1e-8
    assert report.backward_error < 1e-15 and report.forward_error < 1e-8
    lowest = eigsh(a, k=3, sigma=0, OPinv=solver, return_eigenvectors=False)
    assert np.sort(lowest)[:2] == pytest.approx([1, 1], rel=1e-9)


def test_a_set_tolerance_is_held_until_it_is_taken_back():
    solver = spdsolve.Solver(smoother(), rtol=1e-8)
    with pytest.raises(spdsolve.NotConvergedError, match="set no tolerance"):
        solver.matvec(LINE / 3)
    solver.set_options(rtol=None)
    assert np.abs(solver.matvec(LINE / 3) - LINE / 3).max() < 1e-12


def test_doubt_reaches_the_inverse_and_cg():
    a, b = walled()
    with pytest.warns(spdsolve.AccuracyWarning, match="x may be wrong"):
        x = spdsolve.Solver(a, **CUT_SHORT).matvec(b)
    assert abs(x[90] - 0.5) > 0.1
    with pytest.warns(spdsolve.AccuracyWarning, match="x may be wrong"):
        assert spdsolve.cg(a, b, rtol=1e-8, **CUT_SHORT)[1] == 0
    assert spdsolve.Solver(a).matvec(b)[90] == pytest.approx(0.5, abs=1e-4)


def test_a_removed_part_of_b_is_said_once():
    solver = spdsolve.Solver(free_chain(), nullspace="constant")
    with pytest.warns(spdsolve.AccuracyWarning, match="null space"):
        solver.matvec(1 + random(50))
    solver.matvec(2 + random(50))


def test_advice_is_in_python():
    report = spdsolve.Solver(free_chain()).solve(np.ones(50))[1]
    assert 'nullspace="constant"' in report.reason and "--" not in report.reason
    assert "raise max_iter" in spdsolve.Solver(poisson(9), max_iter=1).solve(random(81))[1].reason
    with pytest.raises(spdsolve.NotSymmetricError, match='triangle="lower"'):
        spdsolve.Solver(sp.tril(poisson(3)))
    run = spdsolve.minimize(lambda x: np.sum((x - [1, 9]) ** 4), [0, 0], options={"max_iter": 1})
    assert "raise max_iter" in run.message


def test_the_factor_alone_is_a_direct_solve():
    a = poisson(20)
    solver = spdsolve.Solver(a, precond="cholesky", factor_precision="single")
    assert residual(a, solver.apply_precond(random(400)), random(400)) < 1e-13


@pytest.mark.filterwarnings("ignore:Sparse .* (beta|invariant)", "ignore:Sparse invariant")
def test_pytorch_follows_the_default_and_passes_doubt_on():
    torch = pytest.importorskip("torch")
    b = torch.tensor(LINE / 3, requires_grad=True)
    x = spdsolve.torch.solve(torch.tensor(smoother().toarray()).to_sparse_csr(), b)
    x.backward(torch.tensor(LINE / 7))
    assert (x - b).abs().max() < 1e-12 and np.abs(b.grad.numpy() - LINE / 7).max() < 1e-12
    a, load = (torch.tensor(part) for part in (walled()[0].toarray(), walled()[1]))
    with pytest.warns(spdsolve.AccuracyWarning, match="x may be wrong"):
        spdsolve.torch.solve(a.to_sparse_csr(), load, **CUT_SHORT)
