# SPDX-License-Identifier: GPL-3.0-or-later
"""Output files that replace what exists only once they are whole."""

import contextlib
import fcntl
import hashlib
import itertools
import json
import os
import shutil
import struct
import zlib
from pathlib import Path
from typing import Any, Iterable, Iterator

PathName = str | os.PathLike[str]
_FLOCK = struct.Struct("hhqqi4x")


def check_outputs(outputs: Iterable[PathName], inputs: Iterable[PathName] = ()) -> None:
    """Refuses outputs that cannot be written, or that are an input or each other."""
    taken = [Path(path) for path in inputs]
    for name in outputs:
        if (output := Path(name)).is_dir() or os.fspath(name).endswith("/"):
            raise ValueError(f"the output {name} is a folder")
        if output.is_fifo() or output.is_socket() or _is_own_stream(output):
            raise ValueError(f"the output {output} must be a file, not a pipe or a stream")
        folder = output.resolve().parent
        if not folder.is_dir():
            raise ValueError(f"cannot write {output}: its folder does not exist")
        if not os.access(output if output.exists() else folder, os.W_OK):
            raise ValueError(f"cannot write {output}: permission denied")
        for other in taken:
            linked = output.is_file() and other.is_file() and output.samefile(other)
            if linked or (output.resolve() == other.resolve() and not is_device(output)):
                raise ValueError(f"the output {output} would overwrite {other}, which is named too")
        taken.append(output)


@contextlib.contextmanager
def claim(path: PathName) -> Iterator[None]:
    """Raises ValueError while another run has claimed this name.

    The claim is a lock on one byte of the folder, so it leaves no file and ends with its process.
    """
    target = Path(path).resolve()

    def lock(command: int, kind: int) -> int:
        wanted = _FLOCK.pack(kind, os.SEEK_SET, zlib.crc32(os.fsencode(target.name)), 1, 0)
        return int(_FLOCK.unpack(fcntl.fcntl(folder, command, wanted))[0])

    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # Some file systems have no locks.
            stack.callback(os.close, folder := os.open(target.parent, os.O_RDONLY))
            lock(fcntl.F_OFD_SETLK, fcntl.F_RDLCK)
            if lock(fcntl.F_OFD_GETLK, fcntl.F_WRLCK) != fcntl.F_UNLCK and not is_device(target):
                raise ValueError(f"another command is writing {path}: choose another name")
        yield


def _is_own_stream(path: Path) -> bool:
    """Whether a name such as /dev/stdout leads to the file that messages go to."""
    with contextlib.suppress(OSError):
        return path.is_file() and os.path.samestat(path.stat(), os.fstat(2))
    return False


def is_device(path: Path) -> bool:
    return path.exists() and not path.is_file()


@contextlib.contextmanager
def replacing(path: PathName) -> Iterator[Path]:
    """Gives a temporary name. If the body creates it and succeeds, it becomes `path`."""
    target = Path(path).resolve()
    if is_device(target):
        yield target
        return
    temporary = target.with_name(f".{target.name[:100]}.{os.getpid()}.part")
    try:
        yield temporary
        if temporary.exists():
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
    except OSError as error:
        if error.strerror and error.filename in (None, str(temporary)):
            raise OSError(f"cannot write {path}: {error.strerror}") from error
        raise OSError(str(error).replace(str(temporary), str(path))) from error
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: PathName, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def partial_name(path: PathName, suffixes: Iterable[str] = ("",), word: str = "partial") -> Path:
    """A free name for what must not replace `path`. It is free with each of the suffixes."""
    names = (f"{path}.{word}" + (f"-{n}" if n > 1 else "") for n in itertools.count(1))
    return Path(next(x for x in names if not any(os.path.lexists(x + s) for s in suffixes)))


def name_for(path: PathName, whole: bool) -> Path:
    """Where a result goes. One that is not whole never replaces an earlier file."""
    path = Path(path)
    if whole or not path.is_file():
        return path
    return Path(f"{partial_name(path.with_suffix(''), [path.suffix])}{path.suffix}")


def as_cell(value: Any) -> Any:
    """A spreadsheet would run a cell that starts like a formula. A list becomes JSON."""
    value = json.dumps(value) if isinstance(value, (list, tuple)) else value
    formula = isinstance(value, str) and (
        value.lstrip()[:1] in ("=", "+", "-", "@") or value[:1] in ("\t", "\r")
    )
    return f"'{value}" if formula else value


def channel_files(channel: str | None) -> list[str]:
    """The file of measured channels, if a channel's name is one."""
    return [channel] if channel and channel.endswith(".npz") and os.path.isfile(channel) else []


def fingerprint(paths: Iterable[PathName]) -> str:
    """A hash of the files' contents."""
    digest = hashlib.sha1(usedforsecurity=False)
    for path in paths:
        with open(path, "rb") as file:
            while piece := file.read(1 << 20):
                digest.update(piece)
    return digest.hexdigest()
