"""Finds a sheet, and reads it with all that it includes."""

import hashlib
import os
from dataclasses import replace
from pathlib import Path

from backsolve import size_limits
from backsolve.diagnostics import CALL, SheetError, Source, did_you_mean, shorten
from backsolve.files.bundled import bundled_sheets, is_bundled
from backsolve.files.document import AnyFunction, Document, Entry
from backsolve.files.nodes import YamlNode, compose
from backsolve.files.python_functions import Functions, checked
from backsolve.files.reader import SheetReader
from backsolve.files.text import decode, read_bytes
from backsolve.files.tk import SUFFIXES, is_model
from backsolve.files.translation import Translation
from backsolve.language.names import key_of

_EES_SUFFIXES = (".ees", ".eescode")
FOREIGN_SUFFIXES = (*SUFFIXES, *_EES_SUFFIXES)


def load_file(name: str | os.PathLike[str], unit_system: str = "") -> Document:
    check_unit_system(os.fspath(name), unit_system)
    return _Loader(unit_system).file(os.fspath(name), Path(), None)


def load_text(text: str, name: str = "<text>", path: Path | None = None) -> Document:
    """With `path`, the text is read as if it were that file's: includes and tables are found beside it."""
    if len(text) > size_limits.SHEET_BYTES:
        raise SheetError(
            f"this sheet is over the limit of {size_limits.SHEET_BYTES // 10**6} MB. Split it up."
        )
    return _Loader().read(_nodes(text, name), name, path, text.encode(errors="replace"))


def sheet_text(data: bytes, name: str) -> str:
    if not name.lower().endswith(SUFFIXES):
        return decode(data, name)
    from backsolve.files.tk.layout import model_text

    return model_text(data, name)


def is_ees(name: str) -> bool:
    return name.lower().endswith(_EES_SUFFIXES)


def check_unit_system(name: str, unit_system: str) -> None:
    if unit_system and not (is_ees(name) and isinstance(unit_system, str)):
        raise SheetError('a unit system is for an EES model only, as words such as "K kPa kJ". Leave it out.')


def _nodes(text: str, name: str) -> YamlNode | Translation:
    if not is_model(text):
        return compose(text, name)
    from backsolve.files.tk.sheet import translate

    return translate(text, name)


def _file_nodes(data: bytes, name: str, path: Path, unit_system: str) -> YamlNode | Translation:
    if not is_ees(name):
        return _nodes(sheet_text(data, name), name)
    from backsolve.files.ees.sheet import translate

    return translate(data, name, path, unit_system)


class _Loader:
    def __init__(self, unit_system: str = "") -> None:
        self._unit_system = unit_system
        self._loaded: dict[Path, Document] = {}
        self._open: list[Path] = []

    def file(self, name: str, folder: Path, asker: Source | None) -> Document:
        path = self._find(name, folder, asker)
        real = path.resolve()
        if real in self._open:
            circle = " -> ".join(step.name for step in [*self._open[self._open.index(real) :], real])
            raise SheetError(
                f"these sheets include each other in a cycle: {circle}. Remove one include.", asker
            )
        if len(self._open) > size_limits.INCLUDE_DEPTH:
            raise SheetError(
                f"includes go more than {size_limits.INCLUDE_DEPTH} deep. Merge some sheets.", asker
            )
        if real not in self._loaded:
            shown = f"{real.parent.name}/{real.name}" if is_bundled(real) else os.path.normpath(path)
            data = read_bytes(path, size_limits.SHEET_BYTES)
            self._loaded[real] = self.read(
                _file_nodes(data, shown, path, self._unit_system), shown, path, data
            )
        return self._loaded[real]

    def read(self, nodes: YamlNode | Translation, name: str, path: Path | None, data: bytes) -> Document:
        folder = path.parent if path else Path()
        root, warnings, answers = nodes[:3] if isinstance(nodes, Translation) else (nodes, (), {})
        reader = SheetReader(root, name, path, hashlib.sha256(data).hexdigest())
        reader.checksums.update(nodes.checksums if isinstance(nodes, Translation) else {})
        self._open.append(path.resolve() if path else Path(name))
        includes = tuple(self.file(source.text, folder, source) for source in reader.includes())
        self._open.pop()
        document = reader.document(includes, warnings)
        return replace(document, answers=answers) if answers else document

    def _find(self, name: str, folder: Path, asker: Source | None) -> Path:
        for suffix in ("", ".yaml", ".yml"):
            path = folder / (name.replace("\\", "/") + suffix if asker else name + suffix)
            # A copy of a bundled sheet may include the original under its own name.
            if os.path.isfile(path) and not (
                name in bundled_sheets() and self._open[-1:] == [path.resolve()]
            ):
                return path
        if name in bundled_sheets():
            return bundled_sheets()[name]
        beside = [path.name for path in folder.glob("*.y*ml")]
        hint = did_you_mean(
            Path(name).stem, [*bundled_sheets(), *beside], "`backsolve examples` lists the bundled ones."
        )
        raise SheetError(f"there is no file or bundled sheet named {shorten(name)}. {hint}", asker)


def with_functions(document: Document, functions: Functions) -> Document:
    """The sheet, with the caller's Python functions beside its own."""
    if not (given := checked(functions)):
        return document
    own = {key.lower(): entry.name for layer in document.layers() for key, entry in layer.functions.items()}
    entries: dict[str, Entry[AnyFunction]] = {}
    for name, function in given.items():
        if clash := own.get(key_of(name).lower()):
            raise SheetError(
                f"{name} is defined here, and is also handed in from Python. Keep one of them.", clash
            )
        entries[key_of(name)] = Entry(Source(CALL, 0, name), function)
    return replace(document, functions={**document.functions, **entries})
