"""The user's file: opening it, noticing that it changed, and writing it as it was encoded."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from backsolve import Diagnostic, SheetError, load, size_limits
from backsolve.files.bundled import bundled_sheets, is_bundled
from backsolve.files.importing import sheet_of, translated
from backsolve.files.loading import FOREIGN_SUFFIXES, is_ees, sheet_text
from backsolve.files.text import byte_order_mark, read_bytes, replacing
from backsolve.files.tk import is_model
from backsolve.workbench.draft import Draft

Stamps = dict[Path, tuple[int, int, int] | None]
_FILE_NAME = re.compile(r"\w[\w .()+-]{0,120}")
YAML = (".yaml", ".yml")
BLANK = "rules: |\n"


class Opened(NamedTuple):
    draft: Draft
    data: bytes | None = None
    """The bytes of its file. None if it is to be saved as a new one."""
    origin: str = ""
    """The example or the foreign model that a new one is a copy of."""
    remarks: tuple[Diagnostic, ...] = ()
    """What was left out of a foreign model."""
    answers: Mapping[str, float] = {}
    """Those that it has stored."""


def opened(name: str) -> Opened:
    """A file, a bundled sheet, or else a new sheet of this name."""
    if not name:
        return Opened(unsaved(BLANK, Path(), "untitled"))
    for path in (Path(name + suffix) for suffix in ("", *YAML)):
        if os.path.isfile(path):
            return example(path.stem) if is_bundled(path.resolve()) else file(path)
    if name in bundled_sheets():
        return example(name)
    path = Path(name)
    if name.lower().endswith(FOREIGN_SUFFIXES) or os.path.isdir(path) or not os.path.isdir(path.parent):
        raise SheetError(
            f"there is no file named {name}, and no new sheet can be. Check the path, or give a name that ends in .yaml."
        )
    path = new_file_beside(path, path.name)
    return Opened(Draft(BLANK, os.path.normpath(path), path))


def file(path: Path, unit_system: str = "") -> Opened:
    data = read_bytes(path, size_limits.SHEET_BYTES)
    if is_ees(path.name) or is_model(text := sheet_text(data, str(path))):
        model = translated(path, unit_system)
        copy = unsaved(sheet_of(model, path), path.parent, path.stem)
        return Opened(copy, None, path.name, model.remarks, model.answers)
    return Opened(Draft(text, os.path.normpath(path), path), data)


def example(name: str) -> Opened:
    if not (path := bundled_sheets().get(name)):
        raise SheetError(f"there is no example named {name}. Choose one from the list.")
    copy = unsaved(path.read_text(encoding="utf-8"), Path(), f"my_{name}")
    with suppress(SheetError):
        if list(copy.sheet.checksums.values())[1:] == list(load(path).checksums.values())[1:]:
            return Opened(copy, None, name)
    # In this folder a copy would read other files than the original does.
    if any(os.path.isfile(name + suffix) for suffix in ("", *YAML)):
        raise SheetError(
            f"this folder has its own {name}, and other files that the example would read. Open that one."
        )
    return Opened(copy.with_text(f"include: {name}\n"), None, name)


def unsaved(text: str, folder: Path, stem: str) -> Draft:
    names = (f"{stem}{f'_{count}' * (count > 1)}.yaml" for count in range(1, 10**6))
    path = next(folder / name for name in names if not os.path.lexists(folder / name))
    return Draft(text, os.path.normpath(path), path)


def new_file_beside(place: Path, name: str) -> Path:
    """Only in this folder, where the sheet's includes and tables mean what they did."""
    if not _FILE_NAME.fullmatch(name):
        raise SheetError("give a plain file name, such as clamp.yaml, with no folder.")
    path = place.with_name(name if name.lower().endswith(YAML) else f"{name}.yaml")
    if os.path.lexists(path):
        raise SheetError(f"{path.name} exists already. Give another name.")
    return path


def contents(path: Path) -> bytes | None:
    """None if it is not there, as it may not be for a moment while an editor saves it."""
    return read_bytes(path, size_limits.SHEET_BYTES) if os.path.exists(path) else None


def write(path: Path, text: str, old: bytes) -> bytes:
    """Keeps the encoding and line ends of `old`, and returns what was written."""
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise SheetError(f"{path.name} is read-only. Use Save as.")
    data = _encoded(text, old)
    with replacing(path) as temporary, temporary.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    return data


def remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise SheetError(
            f"cannot remove {path}: {error.strerror}. Close it elsewhere, and save again."
        ) from None


def _encoded(text: str, old: bytes) -> bytes:
    if old.count(b"\r") * 2 > old.count(b"\n"):
        text = text.replace("\n", "\r\n")
    mark, encoding = byte_order_mark(old)
    if mark:
        return mark + text.encode(encoding)
    if old.decode(errors="ignore").encode() != old:
        with suppress(UnicodeEncodeError):
            return text.encode("cp1252")
    return text.encode()


def files_read_by(draft: Draft, before: Iterable[Path] = ()) -> set[Path]:
    """Its includes and tables. For a faulty draft, the places where the fault may be mended."""
    try:
        layers = draft.document.layers()
    except SheetError as error:
        return {*before, draft.place.parent, *([Path(error.source.file)] if error.source else [])}
    found = {layer.path for layer in layers if layer.path}
    found |= {Path(table) for layer in layers for table in layer.checksums if table != layer.name}
    return found - {draft.place}


def stamps(paths: Iterable[Path]) -> Stamps:
    found: Stamps = dict.fromkeys(paths)
    for path in found:
        with suppress(OSError, ValueError):
            status = path.stat()
            found[path] = status.st_mtime_ns, status.st_size, status.st_ino
    return found
