"""Numbers off the wire. float() is too kind: it takes either half of +1.23456789E-03 for a number."""

from __future__ import annotations

import re

import numpy as np

from instruments.block import OVERLOAD, Floats
from instruments.mishaps import Garbled

DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(E[+-]?\d+)?", re.I | re.A)
SCIENTIFIC = re.compile(r"[+-]?\d\.\d+E[+-]\d\d", re.I | re.A)
SIGNED_SCIENTIFIC = re.compile(r"[+-]\d\.\d+E[+-]\d\d", re.I | re.A)
PLAIN = re.compile(r"[+-]?(\d+\.\d+(E[+-]\d{2,3})?|[1-9]E[+-]\d\d)", re.I | re.A)
REGISTER = r"\+?\d{1,10}"

_TO_SHAPE = str.maketrans("123456789-", "000000000+")


def parse_number(text: str, form: re.Pattern[str]) -> float:
    """A number written the way this instrument writes them; an overload may be written any way.

    >>> parse_number("+1.25E-03", SIGNED_SCIENTIFIC), parse_number("-9.9E37", SIGNED_SCIENTIFIC)
    (0.00125, -9.9e+37)
    """
    text = text.strip()
    if form.fullmatch(text) or (DECIMAL.fullmatch(text) and OVERLOAD <= abs(float(text)) <= 1e38):
        return float(text)
    raise Garbled.reply(text)


def parse_list(text: str, form: re.Pattern[str]) -> Floats:
    """Numbers between commas. Thousands of them have only a few shapes, so only those are checked."""
    if not text:
        return np.empty(0)
    if all(form.fullmatch(shape) for shape in set(text.translate(_TO_SHAPE).split(","))):
        return np.array(text.split(","), np.float64)
    return np.array([parse_number(field, form) for field in text.split(",")])


def unwrap_block(reply: str) -> str:
    """The contents of an IEEE 488.2 definite-length block.

    >>> unwrap_block("#231+1.00000000E+00,+2.00000000E+00"), unwrap_block("#10")
    ('+1.00000000E+00,+2.00000000E+00', '')
    """
    if re.match("#[1-9]", reply):
        start = 2 + int(reply[1])
        length = reply[2:start]
        if length.isdigit() and int(length) == len(reply) - start:
            return reply[start:]
    raise Garbled.reply(reply, "is not a whole block of readings")


def parse_register(text: str) -> int:
    if not re.fullmatch(REGISTER, text):
        raise Garbled.reply(text, "is not a status")
    return int(text)
