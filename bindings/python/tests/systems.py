import numpy as np
import scipy.sparse as sp


def poisson(m):
    line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(m, m))
    return sp.csr_array(sp.kronsum(line, line))


def random(*shape):
    return np.random.default_rng(1).standard_normal(shape)


def residual(a, x, b):
    return np.max(np.linalg.norm(b - a @ x, axis=0) / np.linalg.norm(b, axis=0))


def magnetic(m):
    upper = sp.triu(poisson(m), 1).tocsr()
    upper = sp.csr_array((upper.data * np.exp(1j * random(upper.nnz)), upper.indices, upper.indptr))
    upper.resize((m * m, m * m))
    return sp.csr_array(upper + upper.conj().T + 4 * sp.identity(m * m))


def random_complex(*shape):
    return random(*shape, 2) @ [1, 1j]


def smoother(n=300, stiffness=1e9):
    """A Whittaker smoother, whose residual rounding keeps above 1e-8. Straight lines are free of
    the penalty, so with unit weights the solution for such a b is b."""
    d = sp.diags([1.0, -2.0, 1.0], [0, 1, 2], shape=(n - 2, n))
    return sp.csr_array(sp.identity(n) + stiffness * (d.T @ d))


def walled(m=60, weight=1e-10):
    """A chain between the values 0 and 1, whose middle third hangs on two weak edges."""
    edges = np.ones(3 * m + 1)
    edges[[m, 2 * m]] = weight
    a = sp.diags([-edges[1:-1], edges[:-1] + edges[1:], -edges[1:-1]], [-1, 0, 1])
    return sp.csr_array(a), np.eye(3 * m)[-1]
