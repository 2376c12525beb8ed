"""The schema of a sheet: YAML nodes to a Document."""

import re
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from pathlib import Path

from backsolve import size_limits
from backsolve.diagnostics import Diagnostic, SheetError, Source, did_you_mean
from backsolve.files import nodes
from backsolve.files.catalogs import (
    catalogs_of,
    read_catalogs,
    replaced_inputs,
    with_catalogs,
    with_rows_named,
)
from backsolve.files.checks import read_checks
from backsolve.files.diagrams import is_diagram, read_diagram
from backsolve.files.document import (
    AnyFunction,
    Declaration,
    Diagram,
    Document,
    Entry,
    Label,
    Plot,
    ProcedureFunction,
    Repeat,
    Rule,
    RuleFunction,
    TableFunction,
)
from backsolve.files.entries import ValueReader, by_name, picture_name, required, variable_name, words
from backsolve.files.nodes import Items, YamlNode, fields, scalar, scalars, source_of
from backsolve.files.numerals import DecimalMark, decimal_mark
from backsolve.files.values import Amount, Value, parse_value
from backsolve.language.names import NAME, key_of
from backsolve.language.parser import parse_rule, without_comment
from backsolve.primitives.lookup import MAPPINGS

_FORMAT = 1
_KEYS = (
    "format title notes include rules variables units inputs free guesses show lists grid plots "
    "sketch governing job functions catalogs repeat checks optimize fit tolerances tolerance complex"
).split()
_VARIABLE_KEYS = "unit comment group hidden min max guess default choices whole polar warning over label scale shift".split()
_PLOT_KEYS = "x y title labels log swap_axes equal_scales by contour limits y_label".split()
_TABLE_KEYS = "table x y file x_unit y_unit comment".split()
_PROCEDURE_KEYS = "arguments result results procedure variables passes comment".split()
_FUNCTION_KEYS = "arguments result rules variables comment".split()


class SheetReader(ValueReader):
    def __init__(self, root: YamlNode, name: str, path: Path | None, checksum: str) -> None:
        if nodes.is_empty(root):
            raise SheetError("this sheet is empty. Start with `rules:` and `inputs:`.", Source(name, 1, ""))
        for key, value in nodes.pairs(root, "a sheet"):
            if key.text.lower() == "format" and nodes.whole_number(value, "format", 1, 10**9) > _FORMAT:
                message = f"this sheet has a newer format than {_FORMAT}, the one this version reads. Upgrade Backsolve."
                raise SheetError(message, source_of(value))
        self._top, self._name, self._path = fields(root, "a sheet", _KEYS), name, path
        valued = (self._top[key] for key in ("inputs", "guesses", "lists") if key in self._top)
        super().__init__(
            decimal_mark(source.text for node in valued for source in nodes.all_scalars(node)),
            path.parent if path else Path(),
        )
        self.checksums[name] = checksum

    def includes(self) -> list[Source]:
        return scalars(self._top["include"], "include") if "include" in self._top else []

    def document(self, includes: tuple[Document, ...], warnings: tuple[Diagnostic, ...] = ()) -> Document:
        catalogs = read_catalogs(self._top.get("catalogs"), self)
        known = catalogs_of(layer for one in includes for layer in one.layers()) | catalogs
        top = with_rows_named(self._top, known)
        document = Document(
            name=self._name,
            path=self._path,
            checksums=self.checksums,
            decimal_mark=self.mark,
            title=_text(top, "title") or "",
            notes=_text(top, "notes") or "",
            includes=includes,
            rules=_rules(top.get("rules")),
            functions=by_name(top.get("functions"), "functions", self._function),
            catalogs=catalogs,
            variables=with_catalogs(by_name(top.get("variables"), "variables", self._declaration), catalogs),
            complex=_names(top["complex"], "complex") if "complex" in top else (),
            units=words(top["units"], "units") if "units" in top else (),
            inputs=by_name(top.get("inputs"), "inputs", self.value),
            free=replaced_inputs(catalogs, includes)
            | {key_of(name.text): name for name in (_names(top["free"], "free") if "free" in top else ())},
            guesses=by_name(top.get("guesses"), "guesses", self.value),
            show=_names(top["show"], "show") if "show" in top else None,
            governing=_names(top["governing"], "governing") if "governing" in top else None,
            job=tuple(
                (label.text, scalar(text, "a detail of the job").text)
                for label, text in (nodes.pairs(top["job"], "job") if "job" in top else ())
            ),
            lists=by_name(top["lists"], "lists", self.series) if "lists" in top else None,
            grid=nodes.flag(top["grid"], "grid") if "grid" in top else None,
            plots=self._plots(top["plots"]) if "plots" in top else {},
            sketch=top.get("sketch"),
            repeat=self._repeat(top["repeat"]) if "repeat" in top else None,
            tolerance=float(self._share(top["tolerance"], "tolerance")) if "tolerance" in top else None,
            checks=read_checks(top["checks"]) if "checks" in top else (),
            studies={key: top[key] for key in ("optimize", "fit", "tolerances") if key in top},
            warnings=warnings,
        )
        return _declaring_drawn_inputs(document)

    def _share(self, node: YamlNode, what: str) -> Fraction:
        if not 0 < (share := _pure_number(node, what, self.mark)) < 1:
            raise SheetError(f"{what} must lie between 0 and 1, as 1e-6 and 10 % do.", source_of(node))
        return share

    def _declaration(self, name: Source, node: YamlNode) -> Declaration:
        found = fields(node, f"the variable {name.text}", _VARIABLE_KEYS)
        label = None
        if found.keys() & {"label", "scale", "shift"}:
            scale = _pure_number(found["scale"], "scale", self.mark) if "scale" in found else Fraction(1)
            shift = _pure_number(found["shift"], "shift", self.mark) if "shift" in found else Fraction(0)
            if "unit" in found or scale <= 0:
                raise SheetError("a label stands in place of a unit, and its scale must be above 0.", name)
            label = Label(_text(found, "label") or "", scale, shift)
        choices = words(found["choices"], "choices") if "choices" in found else ()
        for choice in choices:
            if not re.fullmatch(NAME, choice.text.strip("'")):
                raise SheetError("a choice must be one word that starts with a letter.", choice)
        return Declaration(
            unit=scalar(found["unit"], "unit") if "unit" in found else None,
            label=label,
            comment=_text(found, "comment"),
            group=_text(found, "group"),
            warning=_text(found, "warning"),
            over=key_of(variable_name(scalar(found["over"], "over")).text) if "over" in found else None,
            hidden=nodes.flag(found["hidden"], "hidden") if "hidden" in found else None,
            whole=nodes.flag(found["whole"], "whole") if "whole" in found else None,
            polar=nodes.flag(found["polar"], "polar") if "polar" in found else None,
            min=self._limit(found["min"], "min") if "min" in found else None,
            max=self._limit(found["max"], "max") if "max" in found else None,
            guess=self.value(name, found["guess"]) if "guess" in found else None,
            default=self.value(name, found["default"]) if "default" in found else None,
            choices=tuple(choice.text.strip("'") for choice in choices) or None,
        )

    def _limit(self, node: YamlNode, what: str) -> Value:
        return (
            self.value(node.source._replace(text=what), node)
            if isinstance(node, Items)
            else self.single(node, what)
        )

    def _plots(self, node: YamlNode) -> dict[str, Entry[Plot | Diagram]]:
        plots: dict[str, Entry[Plot | Diagram]] = {}
        for name, body in nodes.pairs(node, "plots"):
            picture_name(name, "a plot")
            if name.text in plots:
                raise nodes.twice(name, plots[name.text].name)
            if is_diagram(body):
                plots[name.text] = Entry(name, read_diagram(name, body, self))
                continue
            what = f"the plot {name.text}"
            found = fields(body, what, _PLOT_KEYS)
            log = (
                "".join(sorted(axis.text.lower() for axis in words(found["log"], "log")))
                if "log" in found
                else ""
            )
            if log not in ("", "x", "y", "xy"):
                raise SheetError("log must be x, y or [x, y].", source_of(found["log"]))
            plot = Plot(
                x=variable_name(scalar(required(found, "x", what, name), "x")),
                y=_names(required(found, "y", what, name), "y"),
                title=_text(found, "title") or "",
                labels=tuple(label.text for label in scalars(found["labels"], "labels"))
                if "labels" in found
                else (),
                log=log,
                y_label=_text(found, "y_label") or "",
                by=variable_name(scalar(found["by"], "by")) if "by" in found else None,
                limits=tuple(
                    self.single(limit, "a limit")
                    for limit in scalars(found.get("limits", Items(name, [])), "limits")
                ),
                **{
                    key: nodes.flag(found[key], key)
                    for key in ("swap_axes", "equal_scales", "contour")
                    if key in found
                },
            )
            if not plot.y or len(plot.labels) not in (0, len(plot.y)):
                raise SheetError(
                    f"{what} needs at least one `y`, and one label for each if it has labels.", name
                )
            plots[name.text] = Entry(name, plot)
        return plots

    def _repeat(self, node: YamlNode) -> Repeat:
        found = fields(node, "repeat", ("feed", "times", "until"))
        feed = by_name(
            required(found, "feed", "repeat", source_of(node)),
            "feed",
            lambda _, value: variable_name(scalar(value, "feed")),
        )
        if not feed or len(found) < 2:
            raise SheetError(
                "repeat needs a feed, and `times`, `until` or both. Add what is missing.", source_of(node)
            )
        return Repeat(
            tuple((entry.name, entry.value) for entry in feed.values()),
            nodes.whole_number(found["times"], "times", 1, size_limits.PASSES) if "times" in found else None,
            self._share(found["until"], "until") if "until" in found else None,
        )

    def _function(self, name: Source, node: YamlNode) -> AnyFunction:
        what = f"the function {name.text}"
        if any(key.text.lower() == "procedure" for key, _ in nodes.pairs(node, what)):
            return self._procedure(name, fields(node, what, _PROCEDURE_KEYS), what)
        if not any(key.text.lower() in ("rules", "arguments") for key, _ in nodes.pairs(node, what)):
            return self._table_function(name, fields(node, what, _TABLE_KEYS), what)
        found = fields(node, what, _FUNCTION_KEYS)
        arguments = [
            key_of(word.text) for word in _names(required(found, "arguments", what, name), "arguments")
        ]
        result = key_of(variable_name(scalar(found["result"], "result")).text) if "result" in found else None
        if len({*arguments, result}) <= len(arguments):
            raise SheetError(f"{what} uses one name twice among its arguments and result. Rename one.", name)
        rules = _rules(required(found, "rules", what, name))
        return RuleFunction(
            tuple(arguments), result, rules, by_name(found.get("variables"), "variables", self._declaration)
        )

    def _procedure(self, name: Source, found: dict[str, YamlNode], what: str) -> ProcedureFunction:
        from backsolve.language.procedures import parse_procedure

        if ("result" in found) == ("results" in found):
            raise SheetError(
                f"{what} needs `result`, or `results` if it has several. Give one of the two.", name
            )
        arguments, results = (
            tuple(key_of(word.text) for word in _names(node, what))
            for node in (required(found, "arguments", what, name), found.get("result") or found["results"])
        )
        if not (arguments and results) or len({*arguments, *results}) < len(arguments) + len(results):
            raise SheetError(f"{what} needs arguments and results, each with a name of its own.", name)
        return ProcedureFunction(
            arguments,
            results,
            parse_procedure(_lines(found["procedure"], "procedure")),
            by_name(found.get("variables"), "variables", self._declaration),
            nodes.whole_number(found["passes"], "passes", 1, 10**8) if "passes" in found else None,
            "\n".join(part.text.rstrip() for part in scalars(found["procedure"], "procedure")),
        )

    def _table_function(self, name: Source, found: dict[str, YamlNode], what: str) -> TableFunction:
        mapping = scalar(found.get("table", name._replace(text="linear")), "table")
        if mapping.text.lower() not in MAPPINGS:
            hint = did_you_mean(mapping.text, MAPPINGS, f"Use one of: {', '.join(MAPPINGS)}.")
            raise SheetError(f"this is not a kind of table. {hint}", mapping)
        axes = [required(found, axis, what, name) for axis in "xy"]
        if "file" in found:
            from backsolve.files.tables.reading import read_points

            path = self.table_path(found["file"])
            x, y = read_points(path, scalar(axes[0], "x"), scalar(axes[1], "y"), self.checksums)
        else:
            x, y = (self._amounts(axis, what) for axis in axes)
        if len(x) != len(y) or len(x) < 2:
            raise SheetError(
                f"{what} has {len(x)} x and {len(y)} y values. Give as many of each, at least two.", name
            )
        x_unit, y_unit = (scalar(found[key], key) if key in found else None for key in ("x_unit", "y_unit"))
        return TableFunction(mapping.text.lower(), x, y, x_unit, y_unit)

    def _amounts(self, node: YamlNode, what: str) -> tuple[Amount, ...]:
        amounts = []
        for source in scalars(node, what):
            if not isinstance(value := parse_value(source, self.mark), Amount):
                raise SheetError(f"{what} must hold numbers. To read a column, add `file`.", source)
            amounts.append(value)
        return tuple(amounts)


def _declaring_drawn_inputs(document: Document) -> Document:
    """An input that only the sketch uses is no misspelling."""
    if not (document.sketch and document.inputs):
        return document
    texts = (source.text for source in nodes.all_scalars(document.sketch))
    drawn = {key_of(word) for text in texts for word in re.findall(NAME, text)}
    drawn = drawn.difference(*(layer.mentioned for layer in document.layers()))
    added = {key: Entry(name, Declaration()) for key, (name, _) in document.inputs.items() if key in drawn}
    return replace(document, variables={**document.variables, **added})


def _names(node: YamlNode, what: str) -> tuple[Source, ...]:
    return tuple(map(variable_name, words(node, what)))


def _pure_number(node: YamlNode, what: str, mark: DecimalMark) -> Fraction:
    value = parse_value(scalar(node, what), mark)
    if not isinstance(value, Amount) or len(value.parts) > 1 or value.unit not in (None, "%"):
        raise SheetError(f"{what} must be a plain number or a percentage.", value.source)
    return value.parts[0][0] / (100 if value.unit else 1)


def _text(found: dict[str, YamlNode], key: str) -> str | None:
    return scalar(found[key], key).text if key in found else None


def _rules(node: YamlNode | None) -> tuple[Rule, ...]:
    return tuple(Rule(parse_rule(line), line) for line in _lines(node, "rules"))


def _lines(node: YamlNode | None, what: str) -> list[Source]:
    written = (
        Source(source.file, source.line + offset, line.strip())
        for source in (scalars(node, what) if node else ())
        for offset, line in enumerate(source.text.split("\n"))
        if without_comment(line)
    )
    lines = list(islice(written, size_limits.RULES + 1))
    if len(lines) > size_limits.RULES:
        raise SheetError(
            f"this sheet has over {size_limits.RULES:,} rules. Split the model.", lines[size_limits.RULES]
        )
    return lines
