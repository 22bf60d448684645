"""A program of release 81fbec7. Never change it."""

import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg
import spdsolve

A = scipy.sparse.diags([-1.0, 3.0, -1.0], [-1, 0, 1], shape=(40, 40), format="csc")
H = scipy.sparse.diags([-1j, 3.0, 1j], [-1, 0, 1], shape=(40, 40), format="csc")
B = 1.0 + np.arange(40) % 3


def test_complex_columns():
    x, report = spdsolve.Solver(H, precond="cholesky", memory_limit=10**8).solve(B + 1j)
    assert report.converged and report.factor_precision == "double" and report.factor_bytes > 0
    assert np.allclose(H @ x, B + 1j)
    x, info = spdsolve.cg(A, 1j * B, rtol=1e-10)
    assert info == 0 and np.allclose(A @ x, 1j * B)


def test_as_an_operator():
    solver = spdsolve.Solver(A, precond="fsai")
    solver.update_values(2 * A)
    assert np.allclose(2 * A @ (solver @ B), B)
    x, info = scipy.sparse.linalg.minres(2 * A, B, M=solver.preconditioner)
    assert info == 0 and np.allclose(2 * A @ x, B, atol=1e-2)
    solver.set_options(max_iter=1)
    with pytest.raises(spdsolve.NotConvergedError):
        solver.matvec(B)


@pytest.mark.filterwarnings("ignore:Sparse .* (beta|invariant)", "ignore:Sparse invariant")
def test_pytorch():
    torch = pytest.importorskip("torch")
    b = torch.tensor(B, requires_grad=True)
    spdsolve.torch.solve(torch.tensor(A.toarray()).to_sparse_csr(), b).sum().backward()
    assert np.allclose(A @ b.grad.numpy(), 1)
