"""Keeps the results of slow work between runs, in the user's cache folder. Any trouble with it only makes a run slower.

A parsed rule or a unit is keyed by its own text, so no edit to a sheet can make it stale, and is kept as JSON.
An object is pickled, and is read back only by the user and the very installation that wrote it.
"""

import atexit
import hashlib
import json
import os
import pickle
import sys
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from backsolve.version import __version__

_SWITCH = "BACKSOLVE_CACHE"
"""The variable that names another folder, or holds `off`."""
_MOST_ENTRIES = 3000
_LONGEST_KEY = 400
_MOST_OBJECTS = 64
_SEAL_SIZE = hashlib.sha256().digest_size


def _cache_folder() -> Path | None:
    if context := os.environ.get(_SWITCH):
        return None if context.lower() in ("off", "0", "no", "false") else Path(context)
    home = Path(os.path.expanduser("~"))
    usual = home / "Library" / "Caches" if sys.platform == "darwin" else home / ".cache"
    base = Path(os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME") or usual)
    return base / "backsolve" if base.is_absolute() else None


class DiskCache:
    """`maker` is the source file of the function: a change to it, or to the version, empties the memory."""

    def __init__(self, name: str, maker: str) -> None:
        self._name, self._maker = name, maker
        self._path: Path | None = None
        self._entries: dict[str, Any] | None = None
        self._stamp = ""
        self._changed = False

    def _loaded(self) -> dict[str, Any]:
        if self._entries is None:
            self._entries = {}
            with suppress(OSError, ValueError):
                if folder := _cache_folder():
                    self._stamp = f"{__version__} {zlib.crc32(Path(self._maker).read_bytes())}"
                    self._path = folder / f"{self._name}.json"
                    header, _, body = self._path.read_bytes().partition(b"\n")
                    self._entries = json.loads(body) if header == self._header(body) else {}
        return self._entries

    def _header(self, body: bytes) -> bytes:
        return f"{self._stamp} {zlib.crc32(body)}".encode()

    def recall(self, key: str) -> Any:
        """None if it is not there."""
        return self._loaded().get(key)

    def wants(self, key: str) -> bool:
        """False if `keep` would be wasted."""
        return len(self._loaded()) < 2 * _MOST_ENTRIES and self._path is not None and len(key) <= _LONGEST_KEY

    def keep(self, key: str, value: Any) -> None:
        if self.wants(key):
            self._loaded()[key] = value
            if not self._changed:
                self._changed = True
                atexit.register(self.save)

    def save(self) -> None:
        if self._path is None:
            return
        body = json.dumps(dict(list(self._loaded().items())[-_MOST_ENTRIES:]), separators=(",", ":")).encode()
        _write(self._path, self._header(body) + b"\n" + body)


def _write(path: Path, data: bytes) -> None:
    """Whole files replace each other, so of two runs at once one wins, and neither is harmed."""
    temporary = path.with_suffix(f".{os.getpid()}.tmp")
    with suppress(OSError):
        try:
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            temporary.touch(0o600, exist_ok=False)
            temporary.write_bytes(data)
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)


def _object_path(key: str) -> Path | None:
    """Windows does not tell whose a file is, so there only the user's own folder is trusted."""
    if not (folder := _cache_folder()) or (sys.platform == "win32" and os.environ.get(_SWITCH)):
        return None
    return folder / f"object-{hashlib.sha256(ascii(key).encode()).hexdigest()[:16]}.pickle"


def _sources(folder: str) -> Iterator[tuple[str, int, int]]:
    for entry in os.scandir(folder):
        if entry.name.endswith(".py"):
            yield entry.path, entry.stat().st_mtime_ns, entry.stat().st_size
        elif entry.name.isidentifier() and not entry.name.startswith("_") and entry.is_dir():
            yield from _sources(entry.path)


def _seal(key: str, body: bytes) -> bytes:
    installation = sys.version, sorted(_sources(os.path.dirname(__file__)))
    return hashlib.sha256(ascii((installation, key)).encode() + body).digest()


def recall_object(key: str) -> Any:
    """None if it is not there."""
    with suppress(OSError):
        if path := _object_path(key):
            with path.open("rb") as file:
                status, seal, body = os.fstat(file.fileno()), file.read(_SEAL_SIZE), file.read()
            is_own = sys.platform == "win32" or (status.st_uid == os.getuid() and not status.st_mode & 0o022)
            if is_own and seal == _seal(key, body):
                # A library that it names may have changed in any way.
                with suppress(Exception):
                    return pickle.loads(body)
    return None


def keep_object(key: str, value: object) -> None:
    if path := _object_path(key):
        with suppress(Exception):  # pickle has no one way to refuse
            body = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
            _write(path, _seal(key, body) + body)
            others = (other for other in path.parent.glob("object-*.pickle") if other != path)
            for old in sorted(others, key=os.path.getmtime, reverse=True)[_MOST_OBJECTS - 1 :]:
                old.unlink()
