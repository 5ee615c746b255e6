"""The one-line faults that can be made in a source file."""

from __future__ import annotations

import ast
import copy
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

_PAIRS = [
    (ast.Lt, ast.LtE), (ast.Gt, ast.GtE), (ast.Eq, ast.NotEq), (ast.In, ast.NotIn),
    (ast.Is, ast.IsNot), (ast.And, ast.Or), (ast.Add, ast.Sub), (ast.Mult, ast.Div),
    (ast.BitAnd, ast.BitOr), (ast.LShift, ast.RShift),
]  # fmt: skip
_OTHER: dict[type, type] = dict.fromkeys((ast.FloorDiv, ast.Mod, ast.Pow), ast.Mult)
_OTHER |= dict(_PAIRS) | {second: first for first, second in _PAIRS}
_DROPPED = (ast.Expr, ast.Assign, ast.AugAssign, ast.Raise, ast.Return, ast.Break, ast.Continue)
_CALLS_KEPT = ("_", "bool")
_PRAGMAS = {"= FULL": "= NORMAL", "= WAL": "= DELETE", r"\(FULL\)": "(PASSIVE)", r"= \d+": "= 0"}


@dataclass
class Mutant:
    name: str
    """The function and the change, with no line number, so that it outlives edits elsewhere."""
    function: str
    """Empty if the fault acts on import, as one in a constant or a default does."""
    statement: ast.stmt
    parent: ast.AST
    old: ast.AST
    new: ast.AST

    def apply(self) -> None:
        ast.fix_missing_locations(ast.copy_location(self.new, self.old))
        for field, value in ast.iter_fields(self.parent):
            if value is self.old:
                setattr(self.parent, field, self.new)
            elif isinstance(value, list):
                value[:] = [self.new if item is self.old else item for item in value]


def mutants_of(tree: ast.Module) -> list[Mutant]:
    mutants, seen = list(_walk(tree, None, "", "")), Counter[str]()
    for mutant in mutants:
        seen[mutant.name] += 1
        if seen[mutant.name] > 1:
            mutant.name += f" #{seen[mutant.name]}"
    return mutants


def _walk(parent: Any, statement: Any, scope: str, function: str) -> Iterator[Mutant]:
    if isinstance(parent, ast.FunctionDef | ast.ClassDef):
        scope = f"{scope}.{parent.name}".lstrip(".")
    for field, value in ast.iter_fields(parent):
        is_body = isinstance(parent, ast.FunctionDef) and field == "body"
        inside = function or (scope if is_body else "")
        for node in value if isinstance(value, list) else [value]:
            if not isinstance(node, ast.AST) or _is_inert(field, node):
                continue
            holder = node if isinstance(node, ast.stmt) else statement
            changes = [*_statements(node)] if inside else []
            changes += [*_operators(node), *_operands(node), *_constants(node)]
            if field in ("test", "ifs") and not _is_negated_anyway(node):
                changes.append(ast.UnaryOp(ast.Not(), node))
            for new in changes:
                name = f"{scope or 'module'}: {_text(node)} -> {_text(new)}"
                if isinstance(node, ast.Constant) and not isinstance(node.value, str):
                    name += f" in {_text(parent)}"
                yield Mutant(name, inside, holder, parent, node, new)
            yield from _walk(node, holder, scope, inside)


def _text(node: ast.AST) -> str:
    return ast.unparse(node).partition("\n")[0]


def _is_inert(field: str, node: ast.AST) -> bool:
    docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    for_types = isinstance(node, ast.If) and _text(node.test) == "TYPE_CHECKING"
    return docstring or for_types or field in ("annotation", "returns")


def _is_negated_anyway(node: ast.AST) -> bool:
    if isinstance(node, ast.Compare):
        return isinstance(node.ops[0], ast.Eq | ast.NotEq | ast.In | ast.NotIn | ast.Is | ast.IsNot)
    return isinstance(node, ast.UnaryOp | ast.Constant)


def _but(node: ast.AST, **fields: object) -> ast.AST:
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    if isinstance(node, _DROPPED):
        yield ast.Pass()
    elif isinstance(node, ast.With):
        for item in node.items:
            rest = [other for other in node.items if other is not item]
            if item.optional_vars is None:
                yield _but(node, items=rest) if rest else ast.If(ast.Constant(True), node.body, [])


def _operators(node: ast.AST) -> Iterator[ast.AST]:
    if isinstance(node, ast.Compare):
        for index, old in enumerate(node.ops):
            yield _but(node, ops=[*node.ops[:index], _OTHER[type(old)](), *node.ops[index + 1 :]])
    elif isinstance(node, ast.BoolOp | ast.BinOp | ast.AugAssign) and type(node.op) in _OTHER:
        yield _but(node, op=_OTHER[type(node.op)]())


def _operands(node: ast.AST) -> Iterator[ast.AST]:
    """Drops a sign, a `not`, one of several conditions, or a call around its argument."""
    if isinstance(node, ast.UnaryOp):
        yield node.operand
    elif isinstance(node, ast.BoolOp):
        for dropped in node.values:
            rest = [value for value in node.values if value is not dropped]
            yield _but(node, values=rest) if len(rest) > 1 else rest[0]
    elif isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
        name = node.func.id
        wraps = len(node.args) == 1 and name.islower() and name not in _CALLS_KEPT
        if wraps or name in ("min", "max"):
            yield from (arg for arg in node.args if not isinstance(arg, ast.Starred))


def _constants(node: ast.AST) -> Iterator[ast.AST]:
    match node.value if isinstance(node, ast.Constant) else None:
        case bool(value):
            yield ast.Constant(not value)
        case int(value):
            yield ast.Constant(value + 1)
        case float(value):
            yield ast.Constant(2 * value or 1.0)
        case str(value) if value.startswith("PRAGMA"):
            weaker = (re.sub(old, new, value) for old, new in _PRAGMAS.items())
            yield from (ast.Constant(text) for text in weaker if text != value)
