# SPDX-License-Identifier: GPL-3.0-or-later
"""A hash of a function that changes when its results may, so that no sweep mixes two versions."""

import dis
import glob
import hashlib
import importlib.util
import os
import sysconfig
import types
from typing import Any, Iterator

import numpy as np

from .files import fingerprint

_PLAIN = (type(None), bool, int, float, complex, str, bytes, type(...), range, slice, np.generic)
_INSTALLED = (
    os.path.dirname(__file__),
    *(sysconfig.get_path(name) for name in ("stdlib", "platstdlib")),
)


def _is_users(file: str | None) -> bool:
    """Whether code from this file can be expected to change. That of libraries is only named."""
    return bool(file and not file.startswith(_INSTALLED) and "-packages" + os.sep not in file)


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _instructions(inner)


def _files_of(module: str) -> str:
    """Stands for the source of a module or package that a function imports when it is called."""
    try:
        found = importlib.util.find_spec(module.partition(".")[0])
    except (ImportError, ValueError):
        return module
    files = [found.origin] if found and found.origin else []
    for folder in filter(_is_users, found and found.submodule_search_locations or []):
        files += sorted(glob.glob("**/*.py", root_dir=folder, recursive=True))
        files = [os.path.join(folder, each) for each in files]
    return fingerprint([each for each in files if _is_users(each) and os.path.isfile(each)])


def _parts_of_function(function: types.FunctionType) -> list[Any]:
    code = function.__code__
    cells = {}
    for name, cell in zip(code.co_freevars, function.__closure__ or ()):
        try:
            cells[name] = cell.cell_contents
        except ValueError:  # The variable has no value yet.
            pass
    if not _is_users(code.co_filename):  # It may be a decorator's, around one of the user's.
        return [function.__qualname__, [each for each in cells.values() if callable(each)]]
    used = [(each.opname, each.argval) for each in _instructions(code)]
    read = {name for operation, name in used if operation in ("LOAD_GLOBAL", "LOAD_NAME")}
    values = {name: function.__globals__.get(name) for name in sorted(read)} | cells
    # A variable that the function assigns is its own state, such as a count of its calls.
    for operation, name in used:
        if operation in ("STORE_GLOBAL", "STORE_DEREF"):
            values.pop(name, None)
    imported = [_files_of(name) for operation, name in used if operation == "IMPORT_NAME"]
    return [code, function.__defaults__, function.__kwdefaults__, values, imported]


def _parts_of(value: Any) -> list[Any]:
    """What decides a value that is not plain."""
    if isinstance(value, (list, tuple)):
        return list(value)
    if isinstance(value, dict):
        return [part for item in value.items() for part in item]
    if isinstance(value, (set, frozenset)):
        return sorted(map(digest_of, value))
    if isinstance(value, np.ndarray):
        return [value.shape, value.tolist() if value.dtype.hasobject else value.tobytes()]
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, types.FunctionType):
        return _parts_of_function(value)
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, (staticmethod, classmethod, property)):
        return [value.fget if isinstance(value, property) else value.__func__]
    if isinstance(value, types.ModuleType):
        file = getattr(value, "__file__", "")
        return [fingerprint([file]) if _is_users(file) and os.path.isfile(file) else value.__name__]
    if isinstance(value, type):
        members = {k: v for k, v in vars(value).items() if callable(v) or not k.startswith("_")}
        codes = [each.__code__ for each in members.values() if isinstance(each, types.FunctionType)]
        ours = any(_is_users(code.co_filename) for code in codes) or not codes
        return [value.__qualname__, value.__bases__, members if ours else None]
    if hasattr(value, "__wrapped__"):
        return [type(value), value.__wrapped__]
    try:
        return [type(value), *(_listed(part) for part in value.__reduce_ex__(2))]
    except Exception:  # A lock or an open file, say, which cannot be pickled.
        return [type(value), getattr(value, "__dict__", None)]


def _listed(part: Any) -> Any:
    return list(part) if isinstance(part, Iterator) else part


def digest_of(root: Any) -> str:
    """Follows a function into its closure and the globals that it reads, and an object into its
    attributes. It cannot see a file that the function reads while it runs.
    """
    digest, waiting = hashlib.sha256(), [root]
    seen: dict[int, Any] = {}  # Holds each value, so that no other takes its id.
    while waiting:
        value = waiting.pop()
        if isinstance(value, _PLAIN):
            digest.update(value if isinstance(value, bytes) else ascii(value).encode())
        elif id(value) not in seen or isinstance(value, (tuple, frozenset)):
            seen[id(value)] = value
            waiting += (parts := _parts_of(value))
            digest.update(b"(%d" % len(parts))
        digest.update(b",")
    return digest.hexdigest()
