"""Reads one table of a config, key by key, and says in a sentence what is wrong with it."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import TypeVar

from instruments.errors import SettingsError

T = TypeVar("T")

_QUANTITY = re.compile(r"\s*([+-]?(?:\d+\.?\d*|\.\d+))(?:[eE]([+-]?\d{1,3}))?\s*(\S*)\s*")
_PREFIXES = {"p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9}
_SPELLINGS = {"ohm": ("ohm", "ohms", "Ohm", "\u03a9", "\u2126"), "degC": ("degC", "°C")}


def parse_quantity(text: str, unit: str | None) -> float | None:
    """The number of `unit` that `text` spells, or None if it spells something else.

    >>> parse_quantity("100 mV", "V"), parse_quantity("10 kΩ", "ohm"), parse_quantity("1 mA", "V")
    (0.1, 10000.0, None)
    """
    match = _QUANTITY.fullmatch(text)
    if not match:
        return None
    powers = {"": 0}
    for spelling in _SPELLINGS.get(unit, (unit,)) if unit else ():
        powers |= {prefix + spelling: power for prefix, power in _PREFIXES.items()}
    if match[3] not in powers:
        return None
    return float(f"{match[1]}e{int(match[2] or 0) + powers[match[3]]}")


def suggestion(word: str, known: Iterable[str]) -> str:
    known = list(known)
    close = difflib.get_close_matches(word.lower(), known, n=1)
    return (f'Did you mean "{close[0]}"? ' if close else "") + f"Choose from: {', '.join(known)}."


def _plain(word: str) -> str:
    return re.sub(r"[\s_:-]", "", word).lower()


class Settings:
    """A table whose keys become known by being asked for, so that `refuse_the_rest` needs no second list."""

    def __init__(self, path: str, table: Mapping[str, object]) -> None:
        self.path = path
        self._table = table
        self._known: set[str] = set()

    def error(self, key: str, problem: str) -> SettingsError:
        return SettingsError(f"{self.path}.{key} {problem}")

    def raw(self, key: str) -> object:
        self._known.add(key)
        return self._table.get(key)

    def as_number(self, key: str, given: object, unit: str | None = None) -> float:
        number = parse_quantity(given, unit) if isinstance(given, str) else given
        if isinstance(number, bool) or not isinstance(number, int | float) or not abs(number) < 1e300:
            example = f' of {unit}, such as 0.1 or "0.1 {unit}"' if unit else ""
            raise self.error(key, f"must be a number{example}, not {given!r}.")
        return float(number)

    def number(
        self, key: str, default: T, unit: str | None = None, within: tuple[float, float] = (-math.inf, math.inf)
    ) -> float | T:
        given = self.raw(key)
        if given is None:
            return default
        number = self.as_number(key, given, unit)
        low, high = within
        if not low <= number <= high:
            limits = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
            raise self.error(key, f"must be {limits}{' ' + unit if unit else ''}, not {given!r}.")
        return number

    def positive(self, key: str, default: T, unit: str | None = None) -> float | T:
        number = self.number(key, None, unit)
        if number is not None and number <= 0:
            raise self.error(key, f"must be greater than 0, not {number:g}.")
        return default if number is None else number

    def whole(self, key: str, default: int, within: tuple[int, int]) -> int:
        number = self.number(key, default, None, within)
        if number != int(number):
            raise self.error(key, f"must be a whole number, not {number:g}.")
        return int(number)

    def numbers(self, key: str, unit: str | None = None) -> tuple[float, ...]:
        """One number or a list of them."""
        return tuple(self.as_number(key, item, unit) for item in self._list(key))

    def flag(self, key: str, default: bool = False) -> bool:
        given = self.raw(key)
        if given is not None and not isinstance(given, bool):
            raise self.error(key, f"must be true or false, without quotes, not {given!r}.")
        return default if given is None else given

    def text(self, key: str, default: T) -> str | T:
        given = self.raw(key)
        return default if given is None else self._as_text(key, given)

    def texts(self, key: str) -> tuple[str, ...]:
        """One string or a list of them."""
        return tuple(self._as_text(key, item) for item in self._list(key))

    def choice(self, key: str, default: str, known: Iterable[str], aliases: Mapping[str, str] | None = None) -> str:
        """One of `known`, whatever its case, blanks and dashes."""
        known = list(known)
        given = self.text(key, default)
        meanings = {_plain(alias): word for alias, word in (aliases or {}).items() if word in known}
        meanings |= {_plain(word): word for word in known}
        if _plain(given) not in meanings:
            raise self.error(key, f'cannot be "{given}". {suggestion(given, known)}')
        return meanings[_plain(given)]

    def day(self, key: str) -> date | None:
        given = self.raw(key)
        if given is None or isinstance(given, date):
            return given.date() if isinstance(given, datetime) else given
        try:
            return date.fromisoformat(str(given))
        except ValueError:
            raise self.error(key, f"must be a date such as 2030-06-30, not {given!r}.") from None

    def table(self, key: str) -> Mapping[str, object]:
        given = self.raw(key)
        if given is not None and not isinstance(given, Mapping):
            raise self.error(key, f"must be a table, [{self.path}.{key}], not {given!r}.")
        return given or {}

    def refuse_the_rest(self) -> None:
        for key in self._table:
            if key not in self._known:
                raise self.error(key, f"is not a known key. {suggestion(str(key), sorted(self._known))}")

    def _as_text(self, key: str, given: object) -> str:
        if not isinstance(given, str) or not given.strip():
            raise self.error(key, f"must be some text in quotes, not {given!r}.")
        return given

    def _list(self, key: str) -> list[object]:
        given = self.raw(key)
        if isinstance(given, list | tuple):
            return list(given)
        return [] if given is None else [given]
