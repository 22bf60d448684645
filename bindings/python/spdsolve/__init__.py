"""Solves large sparse symmetric positive definite systems on an NVIDIA GPU or the CPU."""

from ._cg import cg
from ._errors import DeviceError, NotDefiniteError, NotSymmetricError
from ._native import version as _version
from ._report import Column, Level, Report
from ._solver import Solver

__version__ = _version
__all__ = [
    "Column",
    "DeviceError",
    "Level",
    "NotDefiniteError",
    "NotSymmetricError",
    "Report",
    "Solver",
    "cg",
]
