"""Looks into another library's array through DLPack, without a copy."""

from __future__ import annotations

import ctypes
from typing import Any

import numpy as np

LEGACY_STREAM = 1
_HOST = (1, 3)  # plain and pinned
_CUDA = (2, 13)  # plain and managed
_OTHERS = {4: "OpenCL", 7: "Vulkan", 8: "Metal", 10: "ROCm", 11: "ROCm", 14: "oneAPI"}
_KINDS = {0: "i", 1: "u", 2: "f", 5: "c", 6: "b"}
_BFLOAT = 4
_READ_ONLY, _IS_COPIED = 1, 2


class _Tensor(ctypes.Structure):
    _fields_ = (
        ("data", ctypes.c_void_p),
        ("device", ctypes.c_int32 * 2),
        ("ndim", ctypes.c_int32),
        ("code", ctypes.c_uint8),
        ("bits", ctypes.c_uint8),
        ("lanes", ctypes.c_uint16),
        ("shape", ctypes.POINTER(ctypes.c_int64)),
        ("strides", ctypes.POINTER(ctypes.c_int64)),
        ("byte_offset", ctypes.c_uint64),
    )


class _Versioned(ctypes.Structure):
    _fields_ = (
        ("version", ctypes.c_uint32 * 2),
        ("manager", ctypes.c_void_p),
        ("deleter", ctypes.c_void_p),
        ("flags", ctypes.c_uint64),
        ("tensor", _Tensor),
    )


_name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
_pointer_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def is_on_gpu(given: Any, name: str = "an array") -> bool:
    kind = int(given.__dlpack_device__()[0])
    if kind not in _HOST + _CUDA:
        device = _OTHERS.get(kind, f"DLPack type {kind}")
        raise TypeError(f"{name} is on a device of {device}; it must be on the host or a CUDA GPU")
    return kind in _CUDA


def _export(given: Any, name: str) -> object:
    """On a GPU, the producer makes the stream that we name wait for its own work."""
    stream = {"stream": LEGACY_STREAM} if is_on_gpu(given, name) else {}
    if getattr(given, "requires_grad", False):
        raise TypeError(f"{name} requires a gradient: use spdsolve.torch.solve, or detach it")
    try:
        try:
            return given.__dlpack__(**stream, max_version=(1, 0))
        except TypeError:  # a producer from before version 1
            return given.__dlpack__(**stream)
    except (BufferError, RuntimeError) as error:
        raise TypeError(f"{name} cannot be read through DLPack: {error}") from error


def _type_of(tensor: _Tensor, name: str) -> np.dtype[Any]:
    if tensor.code in _KINDS and tensor.lanes == 1 and tensor.bits % 8 == 0:
        typestr = f"{_KINDS[tensor.code]}{tensor.bits // 8}"
        if typestr not in ("f1", "c4"):
            return np.dtype(typestr)
    kind = "bfloat" if tensor.code == _BFLOAT else f"DLPack code {tensor.code} of "
    raise TypeError(f"{name} cannot have the type {kind}{tensor.bits}; convert it to float32")


def interface_of(given: Any, name: str) -> dict[str, Any]:
    """As NumPy's array interface has it. The capsule in it keeps the memory, and is never consumed,
    so that it releases the memory itself."""
    capsule = _export(given, name)
    label = _name_of(capsule)
    address, flags = _pointer_in(capsule, label), 0
    if label == b"dltensor_versioned":
        managed = _Versioned.from_address(address)
        if managed.version[0] != 1:
            raise TypeError(f"{name} comes in version {managed.version[0]} of DLPack, not in 1")
        tensor, flags = managed.tensor, managed.flags
    else:
        tensor = _Tensor.from_address(address)
    dtype = _type_of(tensor, name)
    strides = tensor.strides[: tensor.ndim] if tensor.strides else None
    is_immutable = type(given).__module__.startswith("jax")  # which its capsule does not say
    return {
        "version": 3,
        "typestr": dtype.str,
        "shape": tuple(tensor.shape[: tensor.ndim]),
        "strides": tuple(dtype.itemsize * s for s in strides) if strides else None,
        "data": (
            (tensor.data or 0) + tensor.byte_offset,
            is_immutable or bool(flags & (_READ_ONLY | _IS_COPIED)),
        ),
        "stream": LEGACY_STREAM if tensor.device[0] in _CUDA else None,
        "capsule": capsule,
    }
