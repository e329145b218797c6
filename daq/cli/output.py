"""Where a command's words go: results to stdout, everything else to stderr."""

from __future__ import annotations

import codecs
import io
import json
import re
import sys
import unicodedata
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from rich.console import Console

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON document on stdout.")]

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")

_SPELLED = {
    **dict.fromkeys("\u03a9\u2126", "ohm"),
    **dict.fromkeys("\u00b5\u03bc", "u"),
    **dict.fromkeys("−–—─━", "-"),
    "±": "+/-",
    "°": "deg",
    "·": "*",
    "×": "x",
    "√": "sqrt ",
    "∞": "inf",
    "²": "^2",
    "³": "^3",
    "…": "...",
    "λ": "lambda",
    "ν": "nu",
    "σ": "sigma",
    "τ": "tau",
    "δ": "delta",
    "Δ": "Delta",
    "⁻": "^-",
    "≥": ">=",
    "≤": "<=",
}


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    signs = error.object[error.start : error.end]
    bare = (unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode() for sign in signs)
    return "".join(_SPELLED.get(sign, plain or "?") for sign, plain in zip(signs, bare, strict=True)), error.end


def survive_narrow_encodings() -> None:
    """A console that cannot print Ω prints ohm."""
    codecs.register_error("daq-spell-out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="daq-spell-out")


def printable(text: str) -> str:
    """Users' text without the control characters that would steer a terminal."""
    return _CONTROL.sub("?", text)


def console(stderr: bool = False) -> Console:
    """A console that takes all text literally."""
    from rich.console import Console

    plain = not (sys.stderr if stderr else sys.stdout).isatty()
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=200 if plain else None)


def say(message: str) -> None:
    """Tell the person something that is not the result."""
    print(printable(message), file=sys.stderr, flush=True)


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False), flush=True)


def instrument_line(name: str, about: Mapping[str, Any]) -> str:
    identity = "SIMULATED " * about["simulated"] + (about["identity"] or about["driver"])
    return f"{name}: {identity} at {about['resource']}"
