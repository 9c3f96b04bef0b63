"""Arithmetic over the parameters. The text is parsed to a tree and walked; it is never run."""

from __future__ import annotations

import ast
import math
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from analysis.model.errors import InputError, unknown
from analysis.model.numbers import Number
from analysis.model.questions import Formula
from studies.files.text import as_seen, ascii_digits, plain

MAX_LENGTH = 2000
MAX_DEPTH = 100
_OPERATORS = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
}
_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_OF_ANGLES = {"sin": np.sin, "cos": np.cos, "tan": np.tan}
_TO_ANGLES = {"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan, "atan2": np.arctan2}
_OTHERS = {"sqrt": np.sqrt, "abs": np.abs, "exp": np.exp, "log": np.log, "log10": np.log10}
FUNCTIONS: dict[str, Any] = {
    **_OF_ANGLES,
    **_TO_ANGLES,
    **_OTHERS,
    "hypot": np.hypot,
    "min": np.minimum,
    "max": np.maximum,
}
WORD = re.compile(r"(?<![\w.])[^\W\d][\w\u200c]*")
"""A name in an expression. It may hold a non-joiner, as Persian words do."""
_HOW_TO_WRITE = (
    'Give a number, a quantity such as "25 mm", or arithmetic over the parameters '
    'such as "2 * crank".'
)


class Expression:
    def __init__(self, text: str, angle_unit: float, shown: str = "") -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(f"the expression is longer than the limit of {MAX_LENGTH} characters.")
        self.text = shown or text
        self.names: list[str] = []
        self._angle_unit = angle_unit
        self._words: list[str] = []
        # Numbering the words lets a parameter be called `lambda` or `in`.
        numbered = ascii_digits(WORD.sub(self._numbered, plain(text)))
        try:
            with warnings.catch_warnings(action="ignore"):
                self._tree = ast.parse(numbered, mode="eval").body
        except SyntaxError, ValueError, RecursionError, MemoryError:
            raise self._unreadable() from None
        self._check(self._tree, 0)

    def _numbered(self, word: re.Match[str]) -> str:
        self._words.append(word[0])
        return f"_{len(self._words) - 1}"

    def _word(self, node: ast.Name) -> str:
        if not re.fullmatch(r"_\d+", node.id) or int(node.id[1:]) >= len(self._words):
            raise self._unreadable()
        return self._words[int(node.id[1:])]

    def _unreadable(self) -> InputError:
        advice = "Write a power as **." if "^" in self.text else _HOW_TO_WRITE
        return InputError(f"cannot read '{self.text[:60]}'. {advice}")

    def _check(self, node: ast.expr, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise InputError(f"the expression is nested deeper than the limit of {MAX_DEPTH}.")
        parts: list[ast.expr] = []
        match node:
            case ast.Constant(value=value) if type(value) in (int, float) and value < 1e300:  # type: ignore[operator]
                pass
            case ast.Name():
                self.names.append(self._word(node))
            case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
                parts = [node.operand]
            case ast.BinOp() if type(node.op) in _OPERATORS:
                parts = [node.left, node.right]
            case ast.Call(func=ast.Name() as name, keywords=[]):
                if (word := self._word(name)) not in FUNCTIONS:
                    raise unknown("function", word, FUNCTIONS)
                if word in ("min", "max") and len(node.args) > 2:  # taken two at a time
                    node.args = [node.args[0], ast.Call(name, node.args[1:], [])]
                if len(node.args) != FUNCTIONS[word].nin:
                    raise InputError(f"{word} takes {FUNCTIONS[word].nin} argument(s).")
                parts = node.args
            case _:
                raise self._unreadable()
        for part in parts:
            self._check(part, depth + 1)

    def check_names(self, known: Mapping[str, Any]) -> None:
        spelt = {as_seen(name): name for name in known} if not self.text.isascii() else {}
        for words in (self._words, self.names):
            words[:] = [word if word in known else spelt.get(as_seen(word), word) for word in words]
        for name in self.names:
            if name not in known and name != "pi":
                raise unknown("parameter", name, known)

    def __call__(self, values: Mapping[str, Number]) -> Number:
        with np.errstate(all="ignore"):
            result = self._value(self._tree, values)
        return result if np.ndim(result) else float(result)

    def _value(self, node: Any, values: Mapping[str, Number]) -> Number:
        if isinstance(node, ast.Constant):
            return float(node.value)  # type: ignore[arg-type]
        if isinstance(node, ast.Name):
            name = self._words[int(node.id[1:])]
            return values.get(name, math.pi) if name == "pi" else values[name]
        if isinstance(node, ast.UnaryOp):
            sign = -1.0 if isinstance(node.op, ast.USub) else 1.0
            return self._value(node.operand, values) * sign
        if isinstance(node, ast.BinOp):
            left, right = self._value(node.left, values), self._value(node.right, values)
            return _OPERATORS[type(node.op)](left, right)
        name = self._word(node.func)
        function: Callable[..., Number] = FUNCTIONS[name]
        arguments = [self._value(argument, values) for argument in node.args]
        if name in _OF_ANGLES:
            return function(arguments[0] * self._angle_unit)
        return function(*arguments) / (self._angle_unit if name in _TO_ANGLES else 1.0)

    def as_formula(self, meanings: Mapping[str, Formula]) -> Formula:
        """The expression as the kernel takes it, with each name replaced by its meaning."""
        return self._formula(self._tree, {"pi": math.pi, **meanings})

    def _formula(self, node: Any, meanings: Mapping[str, Formula]) -> Formula:
        if isinstance(node, ast.Constant):
            return float(node.value)  # type: ignore[arg-type]
        if isinstance(node, ast.Name):
            return meanings[self._word(node)]
        if isinstance(node, ast.UnaryOp):
            sign = -1.0 if isinstance(node.op, ast.USub) else 1.0
            return "*", self._formula(node.operand, meanings), sign
        if isinstance(node, ast.BinOp):
            sides = (self._formula(side, meanings) for side in (node.left, node.right))
            return _SIGNS[type(node.op)], *sides
        name = self._word(node.func)
        arguments = [self._formula(argument, meanings) for argument in node.args]
        if name in _OF_ANGLES:
            return name, ("*", arguments[0], self._angle_unit)
        call = (name, *arguments)
        return ("/", call, self._angle_unit) if name in _TO_ANGLES else call

    def kinds(self, kind: str) -> Iterator[tuple[str, str]]:
        """The parameters whose unit follows from that of the whole, and what each measures."""
        return self._kinds(self._tree, kind)

    def _kinds(self, node: Any, kind: str | None) -> Iterator[tuple[str, str]]:
        if isinstance(node, ast.Name) and kind:
            yield self._word(node), kind
        elif isinstance(node, ast.UnaryOp):
            yield from self._kinds(node.operand, kind)
        elif isinstance(node, ast.BinOp):
            adds, multiplies = isinstance(node.op, ast.Add | ast.Sub), isinstance(node.op, ast.Mult)
            scales = not isinstance(node.op, ast.Pow) and self._is_pure(node.right)
            yield from self._kinds(node.left, kind if adds or scales else None)
            yield from self._kinds(
                node.right, kind if adds or (multiplies and self._is_pure(node.left)) else None
            )
        elif isinstance(node, ast.Call) and self._word(node.func) in _OF_ANGLES:  # type: ignore[arg-type]
            yield from self._kinds(node.args[0], "angle")

    def _is_pure(self, node: Any) -> bool:
        if isinstance(node, ast.Call):
            return self._word(node.func) in _OF_ANGLES or all(map(self._is_pure, node.args))  # type: ignore[arg-type]
        return isinstance(node, ast.Constant) or (
            isinstance(node, ast.UnaryOp) and self._is_pure(node.operand)
        )
