"""TK Solver models, turned into the nodes of a sheet."""

import re

SUFFIXES = (".tk", ".tkw", ".tkwx")
_HEADER = re.compile(r"\ufeff?TK[!W][^\s:]{0,20} *(?:[\r\n]|$)")


def is_model(text: str) -> bool:
    return _HEADER.match(text) is not None
