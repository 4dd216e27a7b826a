"""Between what users have, and the plain values of a model file."""

from __future__ import annotations

import numbers
import os
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

import numpy as np

from .errors import InputError


def plain(value: Any, key: str) -> Any:
    """One step toward numbers, text, lists and dicts. The compiled part calls it for all else."""
    if isinstance(value, (np.ndarray, np.generic)):
        if value.dtype.names:
            return {name: value[name] for name in value.dtype.names}  # type: ignore[index]
        if value.dtype.kind == "f":
            return value.astype(float, copy=False).tolist()
        if value.dtype.kind in "biuUTO":
            return value.tolist()
    elif isinstance(value, Mapping):
        return dict(value)
    elif isinstance(value, os.PathLike):
        return os.fsdecode(value)
    elif isinstance(value, numbers.Real):
        return float(value)
    elif hasattr(value, "columns"):
        return _columns(value, key)
    elif hasattr(value, "__array__"):
        return np.asarray(value)
    elif isinstance(value, Sequence) and not isinstance(value, bytes):
        return list(value)
    advice = "; to remove a key, use `del`" if value is None else ""
    message = f"{key}: found {value!r:.60}, expected a number, text, a list, an array or a dict"
    raise InputError(message.removeprefix(": ") + advice, key)


def _columns(frame: Any, key: str) -> dict[str, Any]:
    """A data frame's numbers by name. An index that has a name is a column too."""
    if any(getattr(getattr(frame, "index", None), "names", ())):
        frame = frame.reset_index()
    columns = {}
    for name in frame.columns:
        own = np.asarray(frame[name])
        try:
            columns[name] = own if own.dtype.kind in "iuf" else own.astype(float)
        except (TypeError, ValueError):
            message = f"{key}: the column `{name}` is not numbers; leave it out"
            raise InputError(message.removeprefix(": "), key) from None
    return columns


def _refuse(*_: Any, **__: Any) -> NoReturn:
    raise TypeError(
        "this is a copy, so changing it would not change the model; "
        'assign to the whole key, as in model["load.pull.value.2"] = 50'
    )


class _List(list[Any]):
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse
    append = clear = extend = insert = pop = remove = reverse = sort = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


class _Dict(dict[str, Any]):
    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def frozen(value: Any) -> Any:
    """Makes a change of a copied list or dict an error, and not a silent nothing."""
    if isinstance(value, list):
        return _List(map(frozen, value))
    if isinstance(value, dict):
        return _Dict({key: frozen(own) for key, own in value.items()})
    return value
