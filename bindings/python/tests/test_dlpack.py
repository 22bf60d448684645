"""Arrays that speak DLPack and nothing else: on the host, and on the CUDA test double."""

import ctypes
import os

import numpy as np
import pytest
import spdsolve
from systems import magnetic, poisson, random, random_complex, residual

A = poisson(8)
_pointer_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


class Foreign:
    def __init__(self, array, device=1):
        self.array, self.device = array, device
        self.shape = array.shape

    def __dlpack_device__(self):
        return self.device, 0

    def __dlpack__(self, **options):
        return self.array.__dlpack__(**options)


class Legacy(Foreign):
    def __dlpack__(self, stream=None):
        return self.array.__dlpack__()


@pytest.mark.parametrize("kind", [Foreign, Legacy])
@pytest.mark.parametrize("view", [np.s_[:64], np.s_[::2, 1], np.s_[1::2, ::2], np.s_[:63:-1, ::-1]])
def test_strides_on_the_host(kind, view):
    b = random(128, 4)[view]
    room = np.full((64, 9), 7.0)
    out = room[:, 1 : 1 + 2 * b.shape[1] : 2] if b.ndim == 2 else room[:, 1]
    solver = spdsolve.Solver(A)
    assert residual(A, solver.solve(kind(b))[0], b) <= 1e-8
    solver.solve(kind(b), out=kind(out))
    assert residual(A, out, b) <= 1e-8 and (room[:, ::2] == 7).all()


def test_refusals_name_what_is_wrong():
    solver, b = spdsolve.Solver(A), random(64)
    with pytest.raises(TypeError, match="b is on a device of ROCm"):
        solver.solve(Foreign(b, device=10))
    with pytest.raises(ValueError, match="one or two dimensions"):
        solver.solve(Foreign(b.reshape(4, 4, 4)))
    with pytest.raises(TypeError, match="positive strides"):
        solver.solve(b, out=Foreign(np.empty(64)[::-1]))
    with pytest.raises(TypeError, match="b cannot be read through DLPack"):
        solver.solve(Foreign(b.astype(">f8")))
    frozen = np.zeros(64)
    frozen.flags.writeable = False
    with pytest.raises(TypeError, match="out"):
        solver.solve(b, out=Foreign(frozen))
    of_jax = type("Array", (Legacy,), {"__module__": "jaxlib"})  # immutable, with no flag to say so
    with pytest.raises(TypeError, match="out"):
        solver.solve(b, out=of_jax(b.copy()))
    assert not frozen.any()


def on_the_double(cuda, own):
    """The values are still on their way when an array is exported, on the stream that the consumer
    names. The double runs only the work that is waited for, so on any other they would be NaN."""

    class OnDevice:
        def __init__(self, host):
            self.whole = host if host.base is None else host.base
            self.host, self.shape, self.dtype = host, host.shape, host.dtype
            self.address, self.is_sent = ctypes.c_void_p(), False
            self.size = ctypes.c_size_t(self.whole.nbytes)
            assert cuda.cudaMalloc(ctypes.byref(self.address), self.size) == 0

        def __dlpack_device__(self):
            return 2, 0

        def __dlpack__(self, *, stream):
            consumer = ctypes.c_void_p(0 if stream == 1 else stream)
            if not self.is_sent:
                cuda.cudaMemcpyAsync(self.address, self.whole.ctypes, self.size, 1, consumer)
                self.is_sent = True
            capsule = self.host.__dlpack__()
            fields = (ctypes.c_uint64 * 6).from_address(_pointer_in(capsule, b"dltensor"))
            fields[5] = self.host.ctypes.data - self.whole.ctypes.data  # the byte offset
            fields[0], fields[1] = self.address.value, 2
            return capsule

        def __array_namespace__(self):
            class Space:
                float64, complex128 = np.float64, np.complex128

                def astype(array, dtype, copy):
                    return OnDevice(array.host.astype(dtype, order="C"))

            return Space

        def fetched(self):
            assert cuda.cudaMemcpyAsync(self.whole.ctypes, self.address, self.size, 2, own) == 0
            assert cuda.cudaStreamSynchronize(own) == 0
            return self.host

        def __del__(self):
            cuda.cudaFree(self.address)

    return OnDevice


class Settings(ctypes.Structure):
    """The start of cudasim_settings."""

    _fields_ = (("before", ctypes.c_int64 * 6), ("default_stream", ctypes.c_int))


@pytest.fixture
def to_device():
    module = os.environ.get("SPDSOLVE_CUDA_MODULE", "")
    if "cudasim" not in module:
        pytest.skip("the stand-ins need the CUDA test double")
    cuda, stream = ctypes.CDLL(module), ctypes.c_void_p()
    assert cuda.cudaStreamCreateWithFlags(ctypes.byref(stream), 1) == 0
    cuda.cudasim_configure.restype = ctypes.POINTER(Settings)
    cuda.cudasim_configure().contents.default_stream = 1
    yield on_the_double(cuda, stream)
    cuda.cudasim_configure().contents.default_stream = 0
    cuda.cudaStreamDestroy(stream)


@pytest.mark.parametrize("a", [A, magnetic(8)])
def test_strides_and_the_stream_on_the_device(to_device, a):
    solver = spdsolve.Solver(a, rtol=1e-3)
    for b in random(128, 4).astype(np.float32)[1::2, 1:3], random_complex(64, 2).copy()[:, 1]:
        x, report = solver.solve(to_device(b))
        assert isinstance(x, to_device) and report.backend == "cuda"
        assert residual(a, x.fetched(), b) <= 1e-3
    out = to_device(np.full((64, 2), 7 + 0j)[:, 1])
    solver.solve(to_device(b), out=out)
    assert residual(a, out.fetched(), b) <= 1e-3 and (out.whole[:, 0] == 7).all()


def test_an_export_is_not_mixed_with_an_array_on_another_stream(to_device):
    class OnItsOwnStream:
        def __init__(self, array):
            self.array, self.shape = array, array.shape
            self.__cuda_array_interface__ = {
                **array.host.__array_interface__,
                "data": (array.address.value, False),
                "stream": 0x1000,
            }

    b, out = to_device(np.ones(64)), OnItsOwnStream(to_device(np.zeros(64)))
    with pytest.raises(ValueError, match="different CUDA streams"):
        spdsolve.Solver(A).solve(b, out=out)


def test_jax():
    jnp = pytest.importorskip("jax.numpy")
    b = jnp.asarray(random(64, 2))
    x = jnp.from_dlpack(spdsolve.Solver(A).solve(b)[0])
    assert residual(A, np.asarray(x), np.asarray(b)) <= 1e-5
    with pytest.raises(TypeError, match="writable"):
        spdsolve.Solver(A).solve(b, out=jnp.zeros_like(b))
