"""Numbers as a printed report writes them. Never applied to what a user typed."""

from __future__ import annotations

import re

from bench.analysis.result import Figure

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_E_NOTATION = re.compile(r"(?<![\w.,])(\d(?:[.,]\d+)?)e([+-]\d\d+)\b")
_MINUS = re.compile(r"(?<![^\s(^])-(?=\d)")


def raised(power: int) -> str:
    return str(power).translate(_RAISED)


def typeset(text: str) -> str:
    """
    >>> typeset("-0.23 to 6.9e+05, 1e-06 for A-1").replace("\\xa0", " ")
    '−0.23 to 6.9 × 10⁵, 1 × 10⁻⁶ for A-1'
    """
    text = _E_NOTATION.sub(lambda m: f"{m[1]}\u00a0×\u00a010{raised(int(m[2]))}", text)
    return _MINUS.sub("−", text)


def figure_text(figure: Figure) -> str:
    """The SI puts a value and its uncertainty in brackets, since the unit is that of both.

    >>> figure_text(Figure("", -2.0123, "L/h", uncertainty=0.012))
    '(−2.012 ± 0.012) L/h'
    """
    if not isinstance(figure.value, int | float):
        return figure.text
    shown = re.sub(r"^(\S+ ± \S+) ", r"(\1) ", figure.text)
    return typeset(shown)
