"""What the page may reach: the folder that the workbench was started in, and the bundled sheets."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from backsolve.diagnostics import SheetError, shorten
from backsolve.files import nodes
from backsolve.files.bundled import bundled_sheets
from backsolve.files.loading import FOREIGN_SUFFIXES
from backsolve.files.tables.reading import split_worksheet
from backsolve.files.tk import is_model
from backsolve.workbench import companions
from backsolve.workbench.disk import YAML
from backsolve.workbench.draft import Draft
from backsolve.workbench.reuse import section

_OPENED = (*YAML, *FOREIGN_SUFFIXES)
_MOST_LISTED = 1000
_MUCH_USED = 3
_LONGEST_PATH = 4096


def _is_within(path: Path, folder: Path) -> bool:
    """Links are followed, and what is hidden is out of reach too."""
    try:
        parts = path.resolve().relative_to(folder.resolve()).parts
        return not (os.path.exists(path) and any(part.startswith(".") for part in parts))
    except (OSError, ValueError, RuntimeError):
        return False


def _inside(home: Path, name: str) -> Path:
    parts = Path(name).parts
    # Looked at before the disk is, which for a network path would call another machine.
    is_plain = not Path(name).anchor and not any(part.startswith(".") for part in parts)
    if not (is_plain and _is_within(home / name, home)):
        raise SheetError(
            f"the page reaches only {home} and the folders in it. Start Backsolve where the file is."
        )
    return home / name


def file_inside(home: Path, name: str) -> Path:
    path = _inside(home, name)
    if not (name.lower().endswith(_OPENED) and os.path.isfile(path)):
        raise SheetError(f"there is no sheet named {name} here. Choose one from the list.")
    return path


def listing(home: Path, name: str) -> dict[str, Any]:
    folder = _inside(home, name)
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name.lower())
    except OSError as error:
        raise SheetError(f"cannot list {folder}: {error.strerror}. Choose another folder.") from None
    seen = [one for one in entries if not one.name.startswith(".") and one.name.isprintable()]
    seen = [one for one in seen if not one.is_symlink() or _is_within(Path(one.path), home)]
    files = [one.name for one in seen if one.is_file() and one.name.lower().endswith(_OPENED)][:_MOST_LISTED]
    return {
        "folder": str(folder),
        "folders": [one.name for one in seen if one.is_dir()][:_MOST_LISTED],
        "files": [name for name in files if not companions.is_kept_list(folder / name)],
    }


@cache
def gallery() -> list[dict[str, str]]:
    """First those that others build on, then those that stand alone, then the rest."""
    paths = {name: path for name, path in bundled_sheets().items() if path.parent.name == "sheets"}
    roots = {name: nodes.compose(path.read_text(encoding="utf-8"), path.name) for name, path in paths.items()}

    def texts(name: str, key: str) -> list[str]:
        return (
            [source.text for source in nodes.all_scalars(node)] if (node := section(roots[name], key)) else []
        )

    def summary(name: str) -> str:
        sentences = re.split(r"(?<=\w{3}\.)\s", "".join(texts(name, "notes")))
        return "" if "backsolve " in sentences[0] else sentences[0]

    uses = Counter(included for name in roots for included in texts(name, "include"))
    ordered = sorted(roots, key=lambda name: (uses[name] < _MUCH_USED, bool(texts(name, "include"))))
    return [
        {"name": name, "title": "".join(texts(name, "title")) or name, "summary": summary(name)}
        for name in ordered
    ]


def check_reach(draft: Draft, text: str, home: Path) -> None:
    """Text typed in the page may name no file elsewhere, unless the sheet named it before."""
    if is_model(text):
        raise SheetError("this is a TK model, not YAML. Save it in the folder, and use Open.")
    folder = draft.place.parent
    for name, is_file in _values(text) - _values(draft.text):
        plain = name.replace("\\", "/")
        # A network path is never looked up, which would call another machine.
        is_remote = plain.startswith("//")
        paths = [] if is_remote else [split_worksheet(folder / (plain + suffix))[0] for suffix in ("", *YAML)]
        far = (path for path in paths if not (_is_within(path, home) or _is_within(path, folder)))
        if (is_remote and is_file) or any(is_file or os.path.isfile(path) for path in far):
            raise SheetError(
                f"{shorten(name)} is not within reach of the page, which is {home} and the folders in it. "
                "Copy the file there, and give its path from the sheet's folder."
            )


def _values(text: str) -> set[tuple[str, bool]]:
    """Each that could be a path, and whether it stands where one is read. The others are looked at in case."""

    def values(node: nodes.YamlNode, keys: tuple[str, ...]) -> Iterator[tuple[str, bool]]:
        if isinstance(node, nodes.Pairs):
            for key, value in node.pairs:
                yield from values(value, (*keys, key.text.lower()))
        elif isinstance(node, nodes.Items):
            for item in node.items:
                yield from values(item, keys)
        elif node.text and "\0" not in node.text:
            is_file = (
                keys[-1:] in (("include",), ("file",))
                or keys == ("fit", "data")
                or keys[:-1] == ("catalogs",)
            )
            if is_file or len(node.text) <= _LONGEST_PATH:
                yield node.text, is_file

    with suppress(SheetError):
        return set(values(nodes.compose(text, "the sheet"), ()))
    return set()
