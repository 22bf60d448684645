"""Arrays with __cuda_array_interface__: CuPy's on a GPU, or stand-ins on the CUDA test double."""

import ctypes
import os
from types import SimpleNamespace

import numpy as np
import pytest
import spdsolve
from systems import poisson, random, residual

A = poisson(8)


def on_the_double(cuda, stream):
    class DeviceArray:
        def __init__(self, host):
            self.like = np.array(host, order="F")
            self.shape = host.shape
            self.address = ctypes.c_void_p()
            assert cuda.cudaMalloc(ctypes.byref(self.address), ctypes.c_size_t(host.nbytes)) == 0
            self.copy(self.address, self.like.ctypes, 1)
            self.__cuda_array_interface__ = dict(
                self.like.__array_interface__, data=(self.address.value, False), stream=stream.value
            )

        def copy(self, to, source, kind):
            cuda.cudaMemcpyAsync(to, source, ctypes.c_size_t(self.like.nbytes), kind, stream)
            assert cuda.cudaStreamSynchronize(stream) == 0

        def get(self):
            host = np.empty_like(self.like)
            self.copy(host.ctypes, self.address, 2)
            return host

        def astype(self, dtype, order="F"):
            return DeviceArray(self.get().astype(dtype))

        def __getitem__(self, index):
            return self.get()[index]

        def __del__(self):
            cuda.cudaFree(self.address)

    return DeviceArray


@pytest.fixture
def to_device():
    module = os.environ.get("SPDSOLVE_CUDA_MODULE", "")
    if "cudasim" not in module:
        yield pytest.importorskip("cupy").asarray
        return
    cuda, stream = ctypes.CDLL(module), ctypes.c_void_p()
    assert cuda.cudaStreamCreateWithFlags(ctypes.byref(stream), 1) == 0
    yield on_the_double(cuda, stream)
    cuda.cudaStreamDestroy(stream)


def test_vectors_on_the_device(to_device):
    b = random(64)
    x, info = spdsolve.cg(A, to_device(b))
    assert info == 0 and residual(A, x.get(), b) <= 1e-5
    with pytest.raises(ValueError, match="some on the device"):
        spdsolve.cg(A, to_device(b), b)


def test_a_matrix_on_the_device(to_device):
    parts = {name: to_device(getattr(A, name)) for name in ("indptr", "indices", "data")}
    solver = spdsolve.Solver(SimpleNamespace(shape=A.shape, format="csr", tocsr=None, **parts))
    solver.update_values(to_device(2 * A.data))
    b = random(64, 2).astype(np.float32)
    x, report = solver.solve(to_device(b))
    assert report.backend == "cuda" and residual(2 * A, x.get(), b) <= 1e-8
