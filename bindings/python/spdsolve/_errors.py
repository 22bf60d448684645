"""The exceptions and warnings that the library's errors and reports become."""

from __future__ import annotations


class NotSymmetricError(ValueError):
    """The matrix is not symmetric, or not Hermitian, beyond rounding."""


class NotDefiniteError(ValueError):
    """The matrix cannot be positive definite."""


class DeviceError(RuntimeError):
    """There is no usable GPU, or a CUDA call failed."""


def class_of(code: int) -> type[Exception]:
    classes = {3: NotSymmetricError, 4: NotDefiniteError, 5: MemoryError, 6: DeviceError}
    return classes.get(code, ValueError)


class NotConvergedError(RuntimeError):
    """A solve has failed where no report can say so, as inside one of SciPy's methods."""


class AccuracyWarning(RuntimeWarning):
    """x passed the stop rule but may not be the answer, where no report can say so."""
