"""A list's rows for a notebook."""

from html import escape

import numpy as np

from backsolve.results.table import TableRecord
from backsolve.views.check_table import row_cells
from backsolve.views.numbers import number_text, varies
from backsolve.views.sections_html import for_notebook

_MOST_ROWS = 40
_ROWS_AT_EACH_END = 10
_MOST_COLUMNS = 20
_LONGEST_TEXT = 60


def list_html(table: TableRecord) -> str:
    is_cut = len(table) > _MOST_ROWS
    rows = np.r_[:_ROWS_AT_EACH_END, -_ROWS_AT_EACH_END:0] if is_cut else np.arange(len(table))
    names, units = _columns(table), table.units
    head = "".join(f"<th>{_text(name)}<br><small>{_text(units[name])}</small></th>" for name in names)
    head += "".join(f"<th>{_text(check.name)}</th>" for check in table.checks)
    columns = [table[name][rows].tolist() for name in names]
    solutions = [row_cells(check, rows) for check in table.checks]
    lines = []
    for at, (row, *values) in enumerate(zip(rows, *columns, strict=True)):
        status = f"<b>{table.status[row]}</b>" if table.chunk.failed[row] else table.status[row]
        cells = "".join(
            f"<td>{_text(number_text(value, exact=name in table.extra))}</td>"
            for name, value in zip(names, values, strict=True)
        )
        cells += "".join(f"<td>{column[at]}</td>" for column in solutions)
        lines.append(f"<tr><th>{table.numbers[row]}</th>{cells}<td>{status}</td></tr>")
    if is_cut:
        gap = f"{len(table) - len(rows):,} more rows"
        lines.insert(
            _ROWS_AT_EACH_END,
            f'<tr><td colspan="{len(names) + len(solutions) + 2}" style="text-align:center">{gap}</td></tr>',
        )
    summary = f"{len(table):,} row{'s' * (len(table) != 1)}, {int(table.chunk.failed.sum()):,} failed."
    if hidden := len(units) - len(names):
        summary += f" {hidden:,} more columns: choose them with <code>show</code>."
    messages = "".join(f"<pre>{escape(str(diagnostic))}</pre>" for diagnostic in table.diagnostics)
    return for_notebook(
        "<table>"
        f"<thead><tr><th>row</th>{head}<th>status</th></tr></thead><tbody>{''.join(lines)}</tbody></table>"
        f"<p>{summary}</p>{messages}"
    )


def _columns(table: TableRecord) -> list[str]:
    """If there are too many, the first of those that vary."""
    names = list(table.names)
    if len(names) > _MOST_COLUMNS and not table.layout.chosen:
        kept, solved = (*table.listed, *table.extra), ~table.chunk.failed
        is_alone = solved.sum() == 1
        names = [name for name in names if name in kept or is_alone or varies(table[name][solved])]
    return names[:_MOST_COLUMNS]


def _text(text: str) -> str:
    return escape(text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 3] + "...")
