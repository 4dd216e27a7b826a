"""Finite elements for Cosserat rods: statics, dynamics, modes and buckling, with exact derivatives.

>>> import cosserat
>>> model = cosserat.Model.example("spring")
>>> model["load.pull.value"] = [0, 0, 50]
>>> result = model.solve(derivatives=["rod.spring.section.diameter"])
>>> tip = result.probes["tip.z"]
>>> slope = result.derivatives["rod.spring.section.diameter"]["tip.z"]
"""

from . import _native
from .data import Derivative, Mode, Reaction, Rod, RodFields, Table
from .errors import CosseratError, DoubtWarning, InputError, SolverError
from .model import Model, examples
from .result import Result
from .run import Reach, Run, State
from .study import Finding, Ranking, Report, check

__version__: str = _native.VERSION

__all__ = [
    "CosseratError",
    "Derivative",
    "DoubtWarning",
    "Finding",
    "InputError",
    "Mode",
    "Model",
    "Ranking",
    "Reach",
    "Reaction",
    "Report",
    "Result",
    "Rod",
    "RodFields",
    "Run",
    "SolverError",
    "State",
    "Table",
    "check",
    "examples",
]
