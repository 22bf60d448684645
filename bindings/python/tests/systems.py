import numpy as np
import scipy.sparse as sp


def poisson(m):
    line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(m, m))
    return sp.csr_array(sp.kronsum(line, line))


def random(*shape):
    return np.random.default_rng(1).standard_normal(shape)


def residual(a, x, b):
    return np.max(np.linalg.norm(b - a @ x, axis=0) / np.linalg.norm(b, axis=0))
