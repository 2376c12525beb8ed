"""What to do about dimensions that do not fit: the input most likely at fault, or the rule's own `using`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from backsolve.diagnostics import SheetError, Source
from backsolve.language.tree import (
    COMPARISONS,
    ONE,
    ZERO,
    Node,
    apply,
    leaves,
    literal,
    negate,
    terms_of,
    walk,
)
from backsolve.model.dimensions import Misfit
from backsolve.model.doubts import formulas, scenes_of
from backsolve.model.doubts.bare_numbers import as_gravity
from backsolve.model.doubts.conversions import is_coefficient, is_empirical
from backsolve.model.doubts.scene import Scene, quantity
from backsolve.model.lowering import ByHand
from backsolve.model.marks import Pattern
from backsolve.model.suspects import Booker, suspects_of
from backsolve.primitives import builtins
from backsolve.units.customary import TEMPERATURE, describe, is_familiar
from backsolve.units.inference import Clash
from backsolve.units.parsing import as_absolute, standard_unit

_MOST_UNCHECKED = 6
_MOST_RULES = 2000
_NEAR = 1
"""A slip changes the power of one base dimension, as mm for mm^2 does."""


@contextmanager
def explaining_faults(patterns: Sequence[Pattern], booker: Booker) -> Iterator[None]:
    try:
        yield
    except (Clash, Misfit, ByHand) as error:
        fault: SheetError = error
        assert fault.source
        is_small = len(patterns) <= _MOST_RULES
        scene = _unchecked(_rule_of(fault, patterns), patterns, booker) if is_small else None
        if scene and isinstance(fault, Clash) and (upstream := _odd_upstream(scene, patterns, booker)):
            fault, scene = upstream
        advice = list(_advice(fault, scene, patterns, booker)) if scene else []
        if scene and isinstance(fault, Misfit) and any("using [" in line for line in advice):
            fault = SheetError(f"{fault.finding} ({error.source and error.source.place}).", scene.source)
        if not advice and isinstance(fault, Clash):
            advice = [
                "Correct the rule, or the units of its variables. A constant can carry one, as in 9.81[m/s^2]."
            ]
        raise SheetError("\n  ".join([fault.message, *advice]), fault.source) from None


def _rule_of(fault: SheetError, patterns: Sequence[Pattern]) -> Source:
    """A unit that does not fit its variable may be the fault of a handbook formula for that variable."""
    assert fault.source
    family = fault.family if isinstance(fault, Misfit) else None
    users = (one for one in patterns if family in one.families and any(map(is_coefficient, walk(one.shape))))
    return next((one.source for one in users if one.using is None), fault.source)


def _odd_upstream(scene: Scene, patterns: Sequence[Pattern], booker: Booker) -> tuple[Clash, Scene] | None:
    """The fault lies with an earlier rule if that gives a variable here an odd dimension, or is empirical."""
    open_slots = {scene.families[at]: at for at in scene.slots if not scene.is_stated(at)}
    is_sound = not any(map(is_empirical, walk(scene.shape)))
    for pattern in patterns:
        at = Scene(pattern, scene.book).subject
        if at is None or pattern == scene.pattern or pattern.families[at] not in open_slots:
            continue
        is_odd = not is_familiar(scene.dimension(open_slots[pattern.families[at]]))
        if not is_odd and not (is_sound and any(map(is_empirical, walk(pattern.shape)))):
            continue
        earlier = _unchecked(pattern.source, patterns, booker)
        if (
            earlier
            and is_familiar(earlier.dimension(at))
            and pattern.families[at] not in earlier.book.dimensions.unsettled
        ):
            made, wanted = (
                describe(one.book.dimensions.of(pattern.families[at])) for one in (scene, earlier)
            )
            message = f"this rule makes {earlier.name(at)} {made}, but {scene.source.place} needs it to be {wanted}."
            return Clash(message, pattern.source, pattern.shape), earlier
    return None


def _advice(fault: SheetError, scene: Scene, patterns: Sequence[Pattern], booker: Booker) -> Iterator[str]:
    if isinstance(fault, ByHand):
        yield from (f"Or keep the formula, and write: {edit}" for edit in scene.with_using(scene.own))
        return
    node = fault.node if isinstance(fault, Clash) else None
    if node and (remedies := list(_for_numbers(scene, node, patterns, booker))):
        yield from remedies
        return
    yield from _for_gravity(scene)
    suspects = [] if node and node.kind == "^" else suspects_of(scene, patterns, booker)
    slips = [one for one in suspects if one.distance <= _NEAR]
    # With no likely slip, even the 24 of a beam formula may be a handbook's.
    is_handbook = _looks_empirical(scene, node) or (not slips and any(map(is_coefficient, walk(scene.shape))))
    for count, suspect in enumerate(slips if is_handbook else suspects):
        yield f"{'Or else' if count else 'Most likely at fault:'} {suspect.told(scene.book)}"
    if is_handbook:
        has_root = any(
            part.kind == "^" and (literal(part.args[1]) or 0) * 2 % 1 for part in walk(scene.shape)
        )
        is_flow = has_root and not any(
            "[mass]" in dict(scene.dimension(at)) or scene.own[at].offset for at in scene.slots
        )
        units = formulas.base_units(scene) if is_flow else formulas.likely_units(scene)
        yield from formulas.offers(scene, units)


def _unchecked(source: Source, patterns: Sequence[Pattern], booker: Booker) -> Scene | None:
    """The rule, with the units that its variables have from everywhere else."""
    if not (pattern := next((one for one in patterns if one.source == source), None)):
        return None
    spared = {source}
    for _ in range(_MOST_UNCHECKED):
        try:
            book = booker([one._replace(using="1") if one.source in spared else one for one in patterns], "")
        except SheetError as other:
            if not isinstance(other, Clash) or not other.source:
                return None
            spared.add(other.source)
        else:
            return scenes_of(patterns, book)[pattern]
    return None


def _for_numbers(scene: Scene, node: Node, patterns: Sequence[Pattern], booker: Booker) -> Iterator[str]:
    """A bare number beside a quantity, or the rounding of one."""
    if node.kind in builtins.ROUNDING:
        slots = [at for at in leaves(node, "slot") if scene.dimension(at)]
        if len(slots) == 1 and (unit := scene.own[slots[0]]).is_proportional:
            ratio = scene.text(apply("/", node.args[0], quantity(ONE, unit.text)))
            yield f"To round to {unit.label('1')}, write {node.kind}({ratio})*1[{unit.text}]."
        return
    is_test = node.kind in COMPARISONS
    terms = dict(terms_of(node)) if node.kind == "+" or is_test else dict.fromkeys(node.args, 1)
    numbers = [term for term in terms if term.kind == "number" and term.data]
    slots = [
        term
        for term in terms
        if term.kind == "slot" and term.data in scene.own and scene.dimension(term.data)
    ]
    if not numbers or not slots or len(numbers) + len(slots) != len(terms):
        return
    unit = scene.book.on_scale(scene.families[slots[0].data]) or scene.own[slots[0].data]
    is_alone = len(scene.sums) <= 2 or scene.shape.kind == "if"
    is_plain = is_alone and (is_test or all(part.kind not in ("*", "/", "^") for part in walk(scene.shape)))
    is_offset = unit.dimension == TEMPERATURE and any(
        abs(abs(numbers[0].data) - size) < 0.5 for size in (273.15, 459.67)
    )
    # T - 25 is a difference in any reading, but 234.5 + T is not.
    is_like = unit.is_proportional or is_test or terms[numbers[0]] != terms[slots[0]]
    if is_offset:
        yield from _for_offset(scene, node, numbers[0], slots[0], patterns, booker)
    elif is_like and (is_plain or _mends(scene, node, _with_units(node, unit.text), patterns, booker)):
        for edit in scene.replacing([node], lambda typed, _: _with_units(typed, unit.text)):
            yield f"Give the number its unit. If that is {unit.text}, write: {edit}"
    elif is_plain and unit.offset:
        for edit in scene.with_using(formulas.likely_units(scene)):
            yield f"If the formula is for the number in {unit.text}, write: {edit}"


def _for_offset(
    scene: Scene, node: Node, offset: Node, reading: Node, patterns: Sequence[Pattern], booker: Booker
) -> Iterator[str]:
    """T + 273.15 is for a number in degC, and T - 273.15 for one in K, whatever T is given in."""
    signs = dict(terms_of(node))
    is_up = signs[offset] * offset.data * signs[reading] > 0
    scale = standard_unit("degC" if abs(offset.data) < 300 else "degF")
    entering, leaving = (scale, as_absolute(scale)) if is_up else (as_absolute(scale), scale)
    if node in scene.shape.args and (at := scene.subject) is not None:
        for edit in scene.with_using({at: leaving, reading.data: entering}):
            yield f"A reading converts itself, so it needs no offset. To keep the formula, write: {edit}"
        return

    def without_offset(typed: Node, _: Node | None = None) -> Node:
        variable = next(arg for arg in typed.args if literal(arg) is None)
        return variable if is_up else apply("+", variable, negate(quantity(ZERO, scale.text)))

    if node.kind == "+" and len(signs) == 2 and _mends(scene, node, without_offset(node), patterns, booker):
        for edit in scene.replacing([node], without_offset):
            yield f"A reading converts itself, so it needs no offset. Write: {edit}"
    else:
        yield from formulas.offers(scene, formulas.likely_units(scene) | {reading.data: entering})


def _mends(scene: Scene, old: Node, new: Node, patterns: Sequence[Pattern], booker: Booker) -> bool:
    """True if the rule is sound with this change, and has no coefficient left that could hide a unit."""

    def changed(part: Node) -> Node:
        return new if part == old else part._replace(args=tuple(map(changed, part.args)))

    shape = changed(scene.shape)
    sizes = {part.args[0] for part in walk(shape) if part.kind == "quantity"}
    try:
        book = booker(
            [
                Pattern.of(shape, one.families, one.source, one.using) if one == scene.pattern else one
                for one in patterns
            ],
            "",
        )
    except SheetError:
        return False
    is_bare = any(
        family in book.inputs and family not in book.stated and book.dimensions.of(family)
        for family in scene.families
    )
    return not is_bare and not any(is_coefficient(part) and part not in sizes for part in walk(shape))


def _with_units(node: Node, unit: str) -> Node:
    def with_unit(arg: Node) -> Node:
        if arg.kind == "neg":
            return apply("neg", with_unit(arg.args[0]))
        return quantity(arg, unit) if arg.kind == "number" and arg.data else arg

    return node._replace(args=tuple(map(with_unit, node.args)))


def _for_gravity(scene: Scene) -> Iterator[str]:
    for size in leaves(scene.shape, "number"):
        if unit := as_gravity(abs(size)):
            for edit in scene.in_unit([Node("number", (), size)], unit):
                yield f"If {float(size):g} is gravity, write: {edit}"


def _looks_empirical(scene: Scene, node: Node | None) -> bool:
    """A rule with only the numbers of geometry is wrong, or has a wrong input. `using` would hide that."""
    if node and node.kind not in COMPARISONS and node.kind not in ("+", "min", "max"):
        return True
    exponents = {part.args[1] for part in walk(scene.shape) if part.kind == "^"}
    has_coefficient = any(is_empirical(part) and part not in exponents for part in walk(scene.shape))
    has_bare_term = any(
        term.kind == "number" for whole, terms in scene.sums if whole == node for term, _ in terms
    )
    roots = (
        part
        for part in walk(scene.shape)
        if part.kind in builtins.ROOTS or (part.kind == "^" and (literal(part.args[1]) or 0) % 1)
    )
    has_root = any(
        len(slots := leaves(root.args[0], "slot")) == 1 and scene.dimension(slots[0]) for root in roots
    )
    return has_coefficient or has_bare_term or has_root
