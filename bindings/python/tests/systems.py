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
