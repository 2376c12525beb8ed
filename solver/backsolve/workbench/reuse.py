"""What one draft takes over from the one before, so that a new number costs no more than its solve."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from backsolve.files import nodes
from backsolve.files.document import Document
from backsolve.files.loading import load_text
from backsolve.files.reader import SheetReader
from backsolve.model.problem import Models


class ModelPool:
    """Compiled models, lent to one solve at a time. A second borrower does not wait, but starts afresh."""

    def __init__(self) -> None:
        self._idle: list[Models] = []

    @contextmanager
    def borrowed(self) -> Iterator[Models]:
        """Work that is interrupted may leave a model half updated, so its models are not taken back."""
        try:
            models = self._idle.pop()
        except IndexError:
            models = {}
        try:
            yield models
        except Exception:
            self._idle[:] = [models]
            raise
        self._idle[:] = [models]


def read_root(
    root: nodes.YamlNode, text: str, name: str, place: Path, includes: tuple[Document, ...] | None
) -> Document:
    """The sheet of these nodes. Its includes are read from their files unless they are given."""
    reader = SheetReader(root, name, place, hashlib.sha256(text.encode(errors="replace")).hexdigest())
    if includes is None:
        names = json.dumps([source.text for source in reader.includes()], ensure_ascii=False)
        includes = load_text(f"include: {names}", name, place).includes
    return reader.document(includes)


def section(root: nodes.YamlNode, key: str) -> nodes.YamlNode | None:
    pairs = root.pairs if isinstance(root, nodes.Pairs) else ()
    return next((value for name, value in pairs if name.text.lower() == key), None)


def includes_alike(old: nodes.YamlNode, new: nodes.YamlNode) -> bool:
    found = (section(root, "include") for root in (old, new))
    one, other = ([source.text for source in nodes.all_scalars(node)] if node else [] for node in found)
    return one == other


def alike_but_for_inputs(old: nodes.YamlNode, new: nodes.YamlNode) -> bool:
    """Down to the line of each entry, which messages quote."""
    one, other = (
        [pair for pair in nodes.pairs(root, "a sheet") if pair[0].text.lower() != "inputs"]
        for root in (old, new)
    )
    return one == other
