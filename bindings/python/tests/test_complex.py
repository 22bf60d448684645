import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg as sla
import spdsolve
from systems import magnetic, poisson, random, random_complex, residual

H, A, B = magnetic(9), poisson(9), random_complex(81)


@pytest.mark.parametrize("form", [sp.csr_array, sp.csc_array, sp.coo_array, sp.csr_array.toarray])
@pytest.mark.parametrize("triangle", [None, "lower", "upper"])
def test_every_form_of_matrix(form, triangle):
    given = sp.csr_array({None: H, "lower": sp.tril(H), "upper": sp.triu(H)}[triangle])
    solver = spdsolve.Solver(form(given), triangle=triangle)
    b = random_complex(81, 3)
    x, report = solver.solve(b)
    assert report.converged and x.dtype == complex and residual(H, x, b) <= 1e-8
    if form is not sp.csr_array.toarray:
        solver.update_values(form(given).conj())
        assert residual(H.conj(), solver @ b, b) <= 1e-8


@pytest.mark.parametrize("a", [A, H, H.astype(np.complex64)])
@pytest.mark.parametrize("b", [B, B.real, B.astype(np.complex64)])
@pytest.mark.parametrize("wrap", [lambda a: a, sla.aslinearoperator])
def test_cg_takes_the_iterates_of_scipy(a, b, wrap):
    ours, theirs = [], []
    x0 = random_complex(81)[::-1]
    x, info = spdsolve.cg(wrap(a), b, x0, M=sp.identity(81), callback=ours.append)
    sla.cg(a.astype(complex), b.astype(complex), x0, callback=lambda x: theirs.append(x.copy()))
    assert info == 0 and residual(a, x, b) <= 1e-5
    assert np.allclose(ours[:8], theirs[:8], rtol=0, atol=1e-10)
    x, info = spdsolve.cg(wrap(a), b)
    assert info == 0 and residual(a, x, b) <= 1e-5


def test_a_complex_preconditioner_for_a_real_matrix():
    x, info = spdsolve.cg(A, B.real, "Mb", M=spdsolve.Solver(H).preconditioner)
    assert info == 0 and residual(A, x, B.real) <= 1e-5


def test_shift_and_invert():
    values = sla.eigsh(H, 3, sigma=0, OPinv=spdsolve.Solver(H, rtol=1e-12))[0]
    assert np.allclose(np.sort(values), np.linalg.eigvalsh(H.toarray())[:3])


def test_a_complex_null_vector():
    gauge = sp.diags(np.exp(1j * random(81)))
    a = sp.csr_array(gauge @ (A - sp.diags(A.sum(axis=1))) @ gauge.conj())
    x, report = spdsolve.Solver(a, nullspace=gauge.diagonal()).solve(a @ B + 1j * gauge.diagonal())
    assert report.converged and residual(a, x, a @ B) <= 1e-8


def test_what_is_real_stays_so():
    solver = spdsolve.Solver(A)
    with pytest.raises(TypeError, match="data cannot have the type complex"):
        solver.update_values(A.data + 0j)
    with pytest.raises(TypeError, match="out must be complex"):
        solver.solve(B, out=np.empty(81))
    with pytest.raises(ValueError, match="81 rows"):
        spdsolve.Solver(H, near_nullspace=np.ones(162))
