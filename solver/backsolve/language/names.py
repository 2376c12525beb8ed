"""Variable names: a Greek letter and its spelling are one name."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import product

from backsolve.diagnostics import nearest

NAME = r"[^\W\d]\w*"
LOCAL = "#"
"""Marks the key of a variable that the user never sees. `#[7]` holds the number 7."""
_VARIABLE = re.compile(rf"({NAME})(?:\[\s*(-?\d{{1,9}}(?:\s*,\s*-?\d{{1,9}})*)\s*\])?")
PARTS = ("re", "im")
"""A complex variable is two elements of one family, Z[re] and Z[im], which are called re(Z) and im(Z)."""
_PART_NAME = re.compile(rf"((?ai:re|im)) ?\( *({_VARIABLE.pattern}) *\)")
POLAR_PARTS = ("abs", "arg")
"""In a table, these may head its two columns instead."""
_COLUMN_NAME = re.compile(rf"((?ai:re|im|abs|arg)) ?\( *({_VARIABLE.pattern}) *\)")
_PART_ENDS = ("[re]", "[im]", ",re]", ",im]")
_SPELLINGS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu "
    "nu xi omicron pi rho sigma tau upsilon phi chi psi omega"
)
SPELLED = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _SPELLINGS.split(), strict=True))
SPELLED |= {letter.upper(): word.capitalize() for letter, word in SPELLED.items()}


@lru_cache(maxsize=4096)
def key_of(name: str) -> str:
    """The spelling under which two ways to write a name (or an array element) compare equal."""
    array, bracket, index = unicodedata.normalize("NFKC", as_element(name.strip())).partition("[")
    spelled = "_".join(SPELLED.get(part, part) for part in array.split("_"))
    return spelled + bracket + index.replace(" ", "")


def is_variable_name(text: str) -> bool:
    return bool(_VARIABLE.fullmatch(text.strip()) or _PART_NAME.fullmatch(text.strip()))


def as_element(name: str) -> str:
    """re(Z) as Z[re]. Any other name stays as it is."""
    match = _PART_NAME.fullmatch(name)
    return part_keys(match[2])[PARTS.index(match[1].lower())] if match else name


def as_call(name: str) -> tuple[str, str] | None:
    """("abs", "Z") for abs(Z), and so for the other three parts."""
    match = _COLUMN_NAME.fullmatch(name.strip())
    return match and (match[1].lower(), match[2])


def polar_hint(name: str) -> str:
    """For abs(Z) or arg(Z) where a variable must stand."""
    part, whole = as_call(name) or ("", "")
    own = f"{family_of(whole)}_{part}"
    return f"Name it in a rule, `{own} = {part}({whole})`, and use {own} here." * (part in POLAR_PARTS)


def as_called(name: str) -> str:
    """The inverse of `as_element`."""
    return f"{name[-3:-1]}({whole_of(name)})" if is_part(name) else name


def is_part(key: str) -> bool:
    return key.endswith(_PART_ENDS)


def is_imaginary_part(key: str) -> bool:
    return key.endswith(("[im]", ",im]"))


def part_keys(key: str) -> tuple[str, str]:
    start = f"{key[:-1]}," if is_element(key) else f"{key}["
    return f"{start}re]", f"{start}im]"


def whole_of(key: str) -> str:
    """The complex variable that has this part. Any other variable is its own whole."""
    return key[:-4] + "]" * (key[-4] == ",") if is_part(key) else key


def whole_name(name: str) -> str:
    """Z for re(Z)."""
    return name[3:-1] if name.startswith(("re(", "im(")) else whole_of(name)


def shared_key(key: str) -> str:
    """Under which a setting for all the elements of its array is found."""
    return f"{family_of(key)}[{key[-3:]}" if is_part(key) else family_of(key)


def valid_name(typed: str) -> str | None:
    """A name for what is printed as f'c, f.y or N_pl,Rd."""
    words = re.findall(r"\w+", re.sub(r"['′’](?!\w)", "_prime", typed))
    return name if re.fullmatch(NAME, name := "_".join(words)) else None


def family_of(key: str) -> str:
    """The array that an element belongs to; a plain variable is its own family."""
    return key.partition("[")[0]


def is_element(key: str) -> bool:
    return "[" in key


def element_keys(array: str, shape: Sequence[int]) -> list[str]:
    """Those of a typed array, or of a matrix row by row."""
    return [element_key(array, *indices) for indices in product(*(range(1, size + 1) for size in shape))]


def element_run(array: str, indices: range) -> list[str]:
    return [f"{array}[{at}]" for at in indices]


def by_family(keys: Iterable[str]) -> dict[str, list[str]]:
    """With the elements of each array in the order of their indices."""
    found: dict[str, list[str]] = {}
    for key in keys:
        found.setdefault(key.partition("[")[0], []).append(key)
    for members in found.values():
        # Of two indices that are not negative, the shorter is the smaller.
        if "," in (joined := "".join(members)) or "-" in joined or is_part(joined):
            members.sort(key=natural_order)
        else:
            members.sort()
            members.sort(key=len)
    return found


def element_key(array: str, *indices: int) -> str:
    return f"{array}[{','.join(map(str, indices))}]"


def neighbours(key: str) -> list[str]:
    """The elements before and after this one, along each index."""
    if is_part(key):
        return [other[:-1] + key[-4:] for other in neighbours(whole_of(key))]
    array, indices = natural_order(key)
    return [
        element_key(array, *indices[:at], index + step, *indices[at + 1 :])
        for step in (-1, 1)
        for at, index in enumerate(indices)
    ]


def constant_of(key: str) -> Fraction:
    """The number that a key such as `#[3]`, a loop index, stands for."""
    return Fraction(key.removeprefix(LOCAL)[1:-1])


def natural_order(key: str) -> tuple[str, tuple[int, ...]]:
    """Sorts T[2] before T[10], and a real part before its imaginary one."""
    if is_part(key):
        array, indices = natural_order(whole_of(key))
        return array, (*indices, PARTS.index(key[-3:-1]))
    array, _, index = key.partition("[")
    return array, tuple(map(int, index[:-1].split(","))) if index else ()


def nearest_name(name: str, known: Iterable[str], otherwise: str) -> str:
    """A hint that finds σ_s_inner from a misspelt sigma_s_inner too."""
    if hint := polar_hint(name):
        return hint
    by_key = {key_of(spelling): spelling for spelling in known}
    match = nearest(key_of(name), by_key)
    return f"Did you mean {by_key[match]}?" if match else otherwise
