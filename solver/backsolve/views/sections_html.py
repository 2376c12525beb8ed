"""Sections for a notebook."""

from collections.abc import Iterable
from html import escape

from backsolve.views.sections import Section


def sections_html(sections: Iterable[Section]) -> str:
    parts = []
    for section in sections:
        parts.append(f"<p><b>{escape(section.heading)}</b></p>")
        if filled := section.filled:
            sides = ["left" if align == "<" else "right" for align in section.aligns]
            head, *body = (
                "".join(
                    f'<{tag} style="text-align:{sides[at]};white-space:pre">{escape(row[at])}</{tag}>'
                    for at in filled
                )
                for tag, row in zip(["th", *["td"] * len(section.rows)], section.rows, strict=False)
            )
            rows = "".join(f"<tr>{row}</tr>" for row in body)
            parts.append(f"<table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>")
        parts += [f"<p>{escape(section.note)}</p>"] if section.note else []
    return for_notebook("".join(parts))


def for_notebook(html: str) -> str:
    # The classes keep a notebook from typesetting whatever stands between two dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'
