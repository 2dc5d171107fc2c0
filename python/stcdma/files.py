# SPDX-License-Identifier: GPL-3.0-or-later
"""Output files that replace what exists only once they are whole."""

import contextlib
import os
import shutil
from pathlib import Path
from typing import Iterable, Iterator

PathName = str | os.PathLike[str]


def check_outputs(outputs: Iterable[PathName], inputs: Iterable[PathName] = ()) -> None:
    """Refuses outputs that cannot be written, or that are an input or each other."""
    taken = [Path(path) for path in inputs]
    for output in map(Path, outputs):
        if output.is_dir():
            raise ValueError(f"the output {output} is a folder")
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
                raise ValueError(f"the output {output} would overwrite {other}")
        taken.append(output)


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
