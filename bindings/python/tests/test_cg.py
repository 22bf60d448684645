"""spdsolve.cg beside the function that it stands in for."""

import inspect

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg as sla
import spdsolve
from systems import poisson, random, residual

A = poisson(12)
B = random(144)


def test_it_has_scipys_parameters_and_defaults():
    ours = inspect.signature(spdsolve.cg).parameters
    for name, theirs in inspect.signature(sla.cg).parameters.items():
        assert (ours[name].kind, ours[name].default) == (theirs.kind, theirs.default)


@pytest.mark.parametrize(
    "form",
    [
        *(A.asformat(name) for name in ("csr", "csc", "coo", "bsr", "lil", "dok", "dia")),
        sp.csr_matrix(A),
        A.astype(np.float32),
        A.astype(np.int16),
        A.toarray(),
        sp.csr_matrix(A).todense(),
        sla.aslinearoperator(A),
        -A,
    ],
)
def test_every_kind_of_matrix(form):
    x, info = spdsolve.cg(form, B, rtol=1e-10)
    assert info == 0 and x.shape == (144,)
    assert residual(sla.aslinearoperator(form), x, B) <= 1e-10


@pytest.mark.parametrize(
    "b", [list(B), B[:, None], B[::-1], B.astype(">f8"), B.astype("f4"), B > 0]
)
def test_every_kind_of_vector(b):
    before = np.array(b)
    x, info = spdsolve.cg(A, b)
    assert info == 0 and x.shape == (144,) and residual(A, x, np.ravel(b).astype(float)) <= 1e-5
    assert np.array_equal(b, before)


@pytest.mark.parametrize("x0", [None, B[::-1].copy(), "Mb"])
def test_the_iterates_are_scipys(x0):
    m = sp.diags(1 + np.arange(144.0) % 3)
    ours, theirs = [], []
    _, info = spdsolve.cg(A, B, x0, M=m, maxiter=9, callback=ours.append)
    guess = m @ B if isinstance(x0, str) else x0
    _, expected = sla.cg(A, B, guess, M=m, maxiter=9, callback=lambda x: theirs.append(x.copy()))
    assert info == expected == 9
    np.testing.assert_allclose(ours, theirs, atol=1e-12)


def test_the_edges():
    x, info = spdsolve.cg(A, np.zeros(144), B)
    assert info == 0 and not x.any()
    x, info = spdsolve.cg(A, B, rtol=0, atol=1e-3)
    assert info == 0 and 1e-5 < np.linalg.norm(B - A @ x) <= 1e-3
    assert spdsolve.cg(A, B, maxiter=0)[1] > 0
    assert spdsolve.cg(A, B, tol=1e-30)[1] > 0
    with pytest.raises(ValueError, match="atol"):
        spdsolve.cg(A, B, atol="legacy")
    with pytest.warns(RuntimeWarning, match="not positive definite"):
        assert spdsolve.cg(A - 2 * sp.eye(144), B)[1] < 0


@pytest.mark.parametrize(
    ("error", "words", "a", "b"),
    [
        (spdsolve.NotSymmetricError, "lower triangle", sp.tril(A), B),
        (spdsolve.NotDefiniteError, "row 0", A - 4 * sp.eye(144), B),
        (ValueError, "square", A[:5], B),
        (ValueError, "144 rows", A, B[1:]),
        (ValueError, "row 0 of b is not finite", A, B * np.nan),
        (spdsolve.NotSymmetricError, "not Hermitian", A * 1j, B),
        (TypeError, "b cannot have the type", A, B.astype(str)),
    ],
)
def test_bad_input_names_its_cause(error, words, a, b):
    with pytest.raises(error, match=words):
        spdsolve.cg(a, b)
