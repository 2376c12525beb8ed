"""The layout of a saved TK model: sheets of rows of keys. It is inferred from samples; none is published."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

from backsolve import size_limits
from backsolve.diagnostics import Diagnostic, Level, SheetError, Source
from backsolve.files.text import decode
from backsolve.files.tk import is_model
from backsolve.language.parser import DECIMAL, decimal_value

WINDOWS, DOS = "TKWNT+6", "TK!2"

_ROW = re.compile(r"#\d+")
_NUMBER = re.compile(f"[-+]?{DECIMAL}")
_NOT_TEXT = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\xa0\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]")
# In these sheets no row holds rows, so `#1` after a key is that key's value.
_FLAT = frozenset("vrul")


@dataclass
class Row:
    source: Source
    fields: dict[str, Source] = field(default_factory=dict)
    values: list[Source] = field(default_factory=list)
    """The elements of a list."""
    rows: dict[str, list["Row"]] = field(default_factory=dict)
    unread: list[Source] = field(default_factory=list)
    """Lines that fit no known pattern."""

    def __getitem__(self, key: str) -> Source:
        """Empty text if the row lacks the key."""
        return self.fields.get(key, self.source)

    def caption(self, key: str) -> Source:
        return self[key]._replace(text=self[key].text.strip('" '))


@dataclass
class SavedModel:
    header: Source
    sheets: dict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))
    remarks: list[Diagnostic] = field(default_factory=list)

    def remark(self, where: Source, message: str, level: Level = "warning") -> None:
        place = f"{where.place}: " if where.line > 1 else f"{where.file}: "
        self.remarks.append(Diagnostic(level, "not_carried_over", place + message))


def model_text(data: bytes, name: str) -> str:
    """The text of a file that is named like a TK model."""
    if not data:
        raise SheetError(f"{name} is empty. Save the model again from TK Solver.")
    if data.startswith(b"TK!") and data.decode(errors="ignore").encode() != data:
        data = data.decode("cp437").encode()
    try:
        text = decode(data, name)
    except SheetError:
        raise SheetError(f"{name} is damaged, or is no TK model. Save it again from TK Solver.") from None
    if not is_model(text):
        header = _NOT_TEXT.sub(" ", text[:40].partition("\n")[0]).strip()
        raise SheetError(
            f"the header `{header}` is not that of a TK model ({WINDOWS} or {DOS}). "
            "Save the model from TK Solver 6 as .tkwx, or give a YAML sheet a name that ends in .yaml.",
            Source(name, 1, ""),
        )
    return text


def number_in(source: Source) -> Fraction | None:
    with suppress(ValueError):
        return decimal_value(source.text) if _NUMBER.fullmatch(source.text) else None
    return None


def read_layout(text: str, name: str) -> SavedModel:
    if text.count("\n") > size_limits.TK_LINES:
        raise SheetError(
            f"{name} has over {size_limits.TK_LINES:,} lines. Delete its long output lists in TK."
        )
    texts = _NOT_TEXT.sub(" ", text.replace("\r\n", "\n").rstrip("\x1a\x00")).removesuffix("\n").split("\n")
    lines = (Source(name, at, line.strip()) for at, line in enumerate(texts, 1))
    model = SavedModel(next(lines))

    def after(key: Source) -> Source:
        if (line := next(lines, None)) is None:
            raise SheetError("the file ends before this entry does. Save it again from TK Solver.", key)
        return line

    sheet, open_rows = "", [model.sheets[""]]
    for line in lines:
        here, rows = line._replace(text=""), open_rows[-1]
        if not line.text or line.text[0] in "%\\":
            continue
        if re.fullmatch(r"=\w{1,20}", line.text):
            sheet = line.text[1:]
            open_rows = [model.sheets[sheet]]
        elif _ROW.fullmatch(line.text):
            rows.append(Row(here))
        elif line.text == "E" and len(open_rows) > 1:
            open_rows.pop()
        else:
            if not rows:
                rows.append(Row(here))
            row, key = rows[-1], line.text[1:]
            if not re.fullmatch(r":\w", line.text):
                row.unread.append(line)
            elif (sheet, key) == ("l", "v"):
                while (value := after(line)).text != "E":
                    row.values.append(value)
            elif _ROW.fullmatch((value := after(line)).text) and sheet not in _FLAT:
                open_rows.append(row.rows.setdefault(key, []))
                open_rows[-1].append(Row(value._replace(text="")))
            elif sheet in _FLAT and key in row.fields:
                raise SheetError(
                    "this row has a key twice, so the file is damaged. Save it again from TK.", line
                )
            else:
                row.fields[key] = value
    return model
