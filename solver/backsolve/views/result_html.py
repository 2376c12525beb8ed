"""A result for a notebook."""

from html import escape

from backsolve.results.result import ResultRecord, Variable, is_given
from backsolve.views.check_table import check_sections, outcome
from backsolve.views.numbers import number_text
from backsolve.views.sections_html import for_notebook, sections_html

_MOST_ROWS = 200
_LEFT = ' style="text-align:left"'


def result_html(result: ResultRecord) -> str:
    shown = result.shown
    heads = zip(("Input", "Name", "Output", "Unit", "Comment"), ("", _LEFT, "", _LEFT, _LEFT), strict=True)
    head = "".join(f"<th{style}>{text}</th>" for text, style in heads)
    more = len(shown) - _MOST_ROWS
    cut = f"<p>{more:,} more variables: choose them with <code>show</code>.</p>" * (more > 0)
    messages = "".join(f"<pre>{escape(str(diagnostic))}</pre>" for diagnostic in result.diagnostics)
    title = f"<b>{escape(result.title)}</b><br>" * bool(result.title)
    return for_notebook(
        f"<p>{title}{escape(outcome(result))}</p>{messages}"
        f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(map(_row, shown[:_MOST_ROWS]))}</tbody></table>{cut}"
    ) + (sections_html(check_sections(result.checks)) if result.checks else "")


def _row(item: Variable) -> str:
    given = is_given(item)
    value = "<i>unknown</i>" if item.value is None else escape(number_text(item.value, exact=given))
    value = f"<b>{value}</b>" if item.freed else value
    return (
        f"<tr><td>{value * given}</td><td{_LEFT}>{escape(item.name)}</td><td>{value * (not given)}</td>"
        f"<td{_LEFT}>{escape(item.unit)}</td><td{_LEFT}>{escape(item.comment)}</td></tr>"
    )
