"""Small tables with a heading and a note."""

import textwrap
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple


class Section(NamedTuple):
    heading: str
    rows: Sequence[Sequence[str]] = ()
    """The first holds the headings. A column with nothing under its heading is left out."""
    aligns: str = ""
    """A < or > for each column."""
    note: str = ""

    @property
    def filled(self) -> list[int]:
        return [at for at in range(len(self.aligns)) if any(row[at] for row in self.rows[1:])]


def sections_text(sections: Iterable[Section], width: int, printable: Callable[[str], str]) -> str:
    """`printable` respells text for the console before the columns are measured."""
    blocks = []
    for section in sections:
        cells = [[printable(cell) for cell in row] for row in section.rows]
        sizes = {at: max(len(row[at]) for row in cells) for at in section.filled}
        lines = [
            "  ".join(f"{row[at]:{section.aligns[at]}{size}}" for at, size in sizes.items()).rstrip()
            for row in cells
            if sizes
        ]
        heading, note = (textwrap.wrap(printable(text), width) for text in (section.heading, section.note))
        blocks.append("\n".join([*heading, *(f"  {line}" for line in lines), *note]))
    return "\n\n".join(blocks)
