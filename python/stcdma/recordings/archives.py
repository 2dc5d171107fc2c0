# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF archives and NumPy's .npz, which are read where they lie and never unpacked."""

import bz2
import contextlib
import gzip
import lzma
import tarfile
import zipfile
import zlib
from functools import partial
from pathlib import Path
from typing import IO, Any, Callable, Iterator

from .arrays import open_npy
from .layout import Content, Recording
from .sigmf import SUFFIXES, open_collection, open_sigmf

MAX_EXPANDED_BYTES = 64 << 30
MAX_MEMBERS = 1000
# What the standard library raises for a container that is damaged or cut short.
DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    EOFError,
    zlib.error,
    lzma.LZMAError,
    gzip.BadGzipFile,
)

COMPRESSIONS: dict[str, Callable[..., Any]] = {
    "gzip": gzip.open,
    "xz": lzma.open,
    "bzip2": bz2.open,
}
_LONGEST_TAR_HEADER = 1 << 20


class _Window:
    """A stream seen from an offset on."""

    def __init__(self, stream: IO[bytes], offset: int):
        self._stream, self._offset = stream, offset
        stream.seek(offset)

    def read(self, count: int) -> bytes:
        return self._stream.read(count)

    def seek(self, position: int) -> None:
        self._stream.seek(self._offset + position)

    def tell(self) -> int:
        return self._stream.tell() - self._offset

    def __enter__(self) -> "_Window":
        return self

    def __exit__(self, *_: Any) -> None:
        self._stream.close()


class _HeaderReader(_Window):
    """tarfile reads a long name or an extended header whole, however long it claims to be."""

    def read(self, count: int) -> bytes:
        if not 0 <= count <= _LONGEST_TAR_HEADER or self.tell() > MAX_EXPANDED_BYTES:
            raise tarfile.HeaderError("a header is over the limit of 1 MiB")
        return super().read(count)


def _check_limits(path: Path, members: int, size: int) -> None:
    if members > MAX_MEMBERS:
        raise ValueError(f"{path} is over the limit of {MAX_MEMBERS} files in an archive")
    if size > MAX_EXPANDED_BYTES:
        raise ValueError(f"{path} expands past the limit of 64 GiB for an archive")


def _tar_members(path: Path, compression: str | None) -> Iterator[tuple[str, Content]]:
    opener: Any = COMPRESSIONS[compression] if compression else open

    def window(offset: int) -> Any:
        return _Window(opener(path, "rb"), offset)

    headers: Any = _HeaderReader(opener(path, "rb"), 0)
    with headers, tarfile.TarFile(fileobj=headers) as archive:
        # Each size is checked before the next header makes it decompress that far.
        for count, member in enumerate(archive, 1):
            _check_limits(path, count, member.offset_data + member.size)
            if member.issparse():
                raise ValueError(f"{path} has sparse files: pack it without tar's --sparse")
            if member.isfile():
                offset = None if compression else member.offset_data
                name = f"{member.name!r:.80} in {path}"
                yield member.name, Content(
                    name, member.size, partial(window, member.offset_data), path, offset
                )


def _zip_members(path: Path) -> Iterator[tuple[str, Content]]:
    def member_of(member: zipfile.ZipInfo) -> IO[bytes]:
        try:
            with zipfile.ZipFile(path) as archive:
                return archive.open(member)  # The member keeps the archive's file open.
        except (RuntimeError, NotImplementedError):
            raise ValueError(f"{path} is encrypted, or uses an unknown compression") from None

    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    _check_limits(path, len(members), sum(member.file_size for member in members))
    for member in members:
        # zipfile expands the others a whole block at a time, which no limit bounds.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{path} must be a zip file with Deflate or no compression")
        name = f"{member.filename!r:.80} in {path}"
        yield member.filename, Content(name, member.file_size, partial(member_of, member), path)


def _the_only(path: Path, names: list[Path], what: str) -> Path:
    if len(names) > 1:
        listed = ", ".join(f"{name.name!r:.40}" for name in names[:5])
        raise ValueError(f"{path} is ambiguous: it holds {len(names)} {what} ({listed})")
    return names[0]


def _choose(path: Path, members: dict[Path, Content]) -> Recording:
    def find(name: Path) -> Content:
        # A collection's recordings may each have a folder of their own.
        for place in (name, name.parent / name.stem / name.name):
            if place in members:
                return members[place]
        raise ValueError(f"{path} lacks {name.name!r:.80}")

    def named(suffix: str) -> list[Path]:
        # macOS adds a file of attributes, ._NAME, for each one.
        return [n for n in members if n.suffix == suffix and not n.name.startswith("._")]

    if collections := named(SUFFIXES[2]):
        return open_collection(_the_only(path, collections, "collections"), find)
    if recordings := named(SUFFIXES[0]):
        return open_sigmf(_the_only(path, recordings, "recordings and no collection"), find)
    if arrays := named(".npy"):
        return open_npy(members[_the_only(path, arrays, "arrays")])
    raise ValueError(f"{path} is an archive, but holds no .sigmf-meta file")


def _holds_tar(path: Path, compression: str) -> bool:
    with contextlib.closing(COMPRESSIONS[compression](path, "rb")) as stream:
        return bool(stream.read(262)[257:] == b"ustar")


def open_archive(path: Path, kind: str) -> Recording:
    """`kind` is tar, zip, or one of COMPRESSIONS around a tar."""
    try:
        if kind in COMPRESSIONS and not _holds_tar(path, kind):
            raise ValueError(
                f"{path} is compressed with {kind}, but is no SigMF archive: "
                "decompress it, or pipe raw samples into --input -"
            )
        members = (
            _zip_members(path)
            if kind == "zip"
            else _tar_members(path, None if kind == "tar" else kind)
        )
        return _choose(path, {Path(name): content for name, content in members})
    except (*DAMAGE, OSError, NotImplementedError, UnicodeError) as error:
        raise ValueError(f"{path} is a damaged {kind} archive: {error}") from None
