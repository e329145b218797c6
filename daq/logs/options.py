"""The options that override each guess about a log."""

import codecs
import re
from dataclasses import dataclass

from daq.errors import LogError
from daq.logs.units import seconds_in

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
DATE_ORDERS = ("dmy", "mdy", "ymd")
EXCEL_DAYS = "excel"


@dataclass(frozen=True)
class LogOptions:
    """What the user knows about a log. Whatever is None is worked out from the file."""

    encoding: str | None = None
    separator: str | None = None  # a character, or its name
    decimal: str | None = None
    header_line: int | None = None  # counts from 1; 0 says that there is none
    date_order: str | None = None
    time_column: str | int | None = None  # a name, a number from 1, or "none"
    time_unit: str | None = None
    unit: str | None = None
    pattern: str | None = None
    sheet: str | int | None = None

    def __post_init__(self) -> None:
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.pattern is not None:
            _check_pattern(self.pattern)
        character = self.separator_character
        if character is not None and not re.fullmatch(r"[\t !#-*,/:-@\[-`{-~]", character):
            raise LogError(f"--separator takes one punctuation mark or {', '.join(SEPARATORS)}, not {character!r}.")
        if self.decimal not in (None, ".", ","):
            raise LogError(f"--decimal takes '.' or ',', not {self.decimal!r}.")
        if self.header_line is not None and not (isinstance(self.header_line, int) and self.header_line >= 0):
            raise LogError(f"--header-line takes a line number, or 0 for no header, not {self.header_line!r}.")
        if self.date_order not in (None, *DATE_ORDERS):
            raise LogError(f"--date-order takes dmy, mdy or ymd, not {self.date_order!r}.")
        if self.time_unit not in (None, EXCEL_DAYS) and seconds_in(self.time_unit) is None:
            raise LogError(f"--time-unit takes ns, us, ms, s, min, h, d or {EXCEL_DAYS}, not {self.time_unit!r}.")

    @property
    def separator_character(self) -> str | None:
        if self.separator is None:
            return None
        return (SEPARATORS | {r"\t": "\t"}).get(self.separator.lower(), self.separator)


def _check_encoding(name: str) -> None:
    try:
        "".encode(name)  # also refuses the codecs that are not for text
        codecs.getincrementaldecoder(name)
    except (LookupError, ValueError):
        raise LogError(f"--encoding {name!r} is not known; try utf-8, utf-16 or cp1252.") from None


def _check_pattern(pattern: str) -> None:
    try:
        compiled = re.compile(pattern)
    except (re.error, OverflowError, RecursionError) as error:
        raise LogError(f"--pattern is not a regular expression: {error}.") from None
    if 0 < compiled.groups <= len({"time", "unit"} & set(compiled.groupindex)):
        raise LogError(r'--pattern needs brackets around the reading, as in "Reading: (\S+)".')
