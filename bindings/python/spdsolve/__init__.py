"""Solves large sparse symmetric positive definite systems on an NVIDIA GPU or the CPU."""

import importlib
from typing import Any

from ._cg import cg
from ._errors import (
    AccuracyWarning,
    DeviceError,
    NotConvergedError,
    NotDefiniteError,
    NotSymmetricError,
)
from ._least_squares import least_squares
from ._minimize import minimize
from ._native import version as _version
from ._report import Column, Level, Report
from ._runs import OptimizeResult
from ._solver import Solver

__version__ = _version
__all__ = [
    "AccuracyWarning",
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


def __getattr__(name: str) -> Any:
    """spdsolve.torch imports PyTorch, and so waits for its first use."""
    if name != "torch":
        raise AttributeError(f"module 'spdsolve' has no attribute {name!r}")
    return importlib.import_module("spdsolve.torch")
