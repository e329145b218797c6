"""Reads a model's text into a tree. Nothing is ever passed to `eval`."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

from pipelines.errors import BudgetError

MAX_LENGTH = 500_000
MAX_DEPTH = 100

NAME = re.compile(r"[^\W\d]\w*")
_TOKEN = re.compile(rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{NAME.pattern})|\*\*|\S")
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "÷": "/", "²": "^2", "³": "^3"})


@dataclass(frozen=True)
class Node:
    """Sums and products hold all their operands at one level, so that a long model is not a deep tree."""

    kind: Literal["number", "name", "call", "sum", "product", "power"]
    text: str  # the part of the model that it stands for, shortened for messages
    word: str = ""  # the number, the name or the function
    operands: tuple[Node, ...] = ()
    inverted: tuple[bool, ...] = ()  # which operands are subtracted, or divide


def model_error(problem: str) -> BudgetError:
    return BudgetError(f"measurand.model: {problem}.")


def parse(text: str) -> Node:
    """
    >>> [operand.text for operand in parse("a - 2*b").operands]
    ['a', '2*b']
    """
    if len(text) > MAX_LENGTH:
        raise model_error(f"it is longer than the limit of {MAX_LENGTH:,} characters")
    return _Parser(text.translate(_TYPOGRAPHY)).whole()


class _Parser:
    """Recursive descent with the precedence of ordinary algebra: -x**2 is -(x**2), and ^ is **."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._tokens = _TOKEN.finditer(text)
        self._depth = self._start = self._end = self._consumed = 0
        self._advance()

    def _advance(self) -> None:
        self._consumed = self._end
        token = next(self._tokens, None)
        self._word = token[0] if token else ""
        self._kind = token.lastgroup if token else None
        self._start, self._end = token.span() if token else (len(self._text),) * 2

    def _since(self, start: int) -> str:
        return self._text[start : min(self._consumed, start + 60)] + ("…" if self._consumed > start + 60 else "")

    def _unexpected(self, wanted: str) -> BudgetError:
        if not self._word:
            return model_error(f"it ends where {wanted} should follow")
        advice = "; write only the right-hand side" if self._word == "=" else ""
        return model_error(f"{wanted} should stand at character {self._start + 1}, not {self._word[:30]!r}{advice}")

    def whole(self) -> Node:
        tree = self._chain("sum")
        if self._word:
            raise self._unexpected("one of + - * / **")
        return tree

    def _chain(self, kind: Literal["sum", "product"]) -> Node:
        direct, inverse = "+-" if kind == "sum" else "*/"
        start, operands, inverted = self._start, [], [False]
        while True:
            operands.append(self._chain("product") if kind == "sum" else self._factor())
            if self._word not in (direct, inverse):
                break
            inverted.append(self._word == inverse)
            self._advance()
        if len(operands) == 1:
            return operands[0]
        return Node(kind, self._since(start), "", tuple(operands), tuple(inverted))

    def _factor(self) -> Node:
        self._depth += 1
        if self._depth > MAX_DEPTH + 1:
            raise model_error(f"it is nested deeper than the limit of {MAX_DEPTH} levels")
        start, sign = self._start, self._word
        if sign in ("+", "-"):
            self._advance()
            operand = self._factor()
            node = Node("sum", self._since(start), "", (operand,), (sign == "-",))
        else:
            node = self._atom()
            if self._word in ("**", "^"):
                self._advance()
                exponent = self._factor()
                node = Node("power", self._since(start), "", (node, exponent))
        self._depth -= 1
        return node

    def _atom(self) -> Node:
        start, word, kind = self._start, self._word, self._kind
        if kind is None and word != "(":
            raise self._unexpected("a number, an input or a bracket")
        self._advance()
        if kind == "number":
            return Node("number", word[:60], word)
        if kind == "name" and self._word != "(":
            return Node("name", word[:60], word)
        if kind == "name":
            self._advance()
        inside = [self._chain("sum")]
        while kind == "name" and self._word == ",":
            self._advance()
            inside.append(self._chain("sum"))
        if self._word != ")":
            raise self._unexpected("an operator or a closing bracket")
        self._advance()
        return Node("call", self._since(start), word, tuple(inside)) if kind == "name" else inside[0]
