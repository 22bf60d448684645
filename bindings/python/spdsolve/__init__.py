"""Solves large sparse symmetric positive definite systems on an NVIDIA GPU or the CPU."""

from ._cg import cg
from ._errors import DeviceError, NotConvergedError, NotDefiniteError, NotSymmetricError
from ._least_squares import least_squares
from ._minimize import minimize
from ._native import version as _version
from ._report import Column, Level, Report
from ._runs import OptimizeResult
from ._solver import Solver

__version__ = _version
__all__ = [
    "Column",
    "DeviceError",
    "Level",
    "NotConvergedError",
    "NotDefiniteError",
    "NotSymmetricError",
    "OptimizeResult",
    "Report",
    "Solver",
    "cg",
    "least_squares",
    "minimize",
]
