"""Units as logs spell them. A small table, because loading pint takes longer than reading most logs."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_PREFIXES = {"f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "c": -2, "h": 2, "k": 3, "M": 6, "G": 9, "T": 12}
# A prefix with no unit after it, as in 4.7k. Only its neighbours can show that an m is one, and not metres.
MULTIPLIERS = {"p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "k": 3, "M": 6, "G": 9}

# Symbols, in which case matters, with the prefixes that each takes on a bench.
_SYMBOLS = {
    "V": "pnumk", "A": "fpnumk", "ohm": "numkMGT", "W": "pnumkM", "Hz": "umkMG", "F": "fpnum", "H": "num",
    "S": "pnum", "s": "fpnum", "m": "pnumck", "g": "umk", "N": "umk", "Pa": "mhkMG", "bar": "m", "K": "m",
    "T": "num", "J": "umk", "C": "pnum", "L": "um", "l": "um", "Wh": "mk", "Ah": "m", "VA": "k", "rad": "um",
    "mol": "um", "torr": "m", "Sv": "num", "Gy": "num", "Bq": "kM", "eV": "mkM",
}  # fmt: skip

# Spellings in which case does not matter, under the name that pint knows.
_WORDS = {
    "V": "v volt volts",
    "A": "amp amps ampere amperes",
    "ohm": "ohm ohms ohm2w ohm4w",
    "W": "watt watts",
    "Hz": "hz hertz",
    "F": "farad farads",
    "K": "kelvin degk °k",
    "degC": "°c degc degreec degreesc celsius degreescelsius oc gradc",
    "degF": "°f degf degreef degreesf fahrenheit degreesfahrenheit",
    "s": "sec secs second seconds sek sekunden",
    "ms": "millis",
    "us": "micros",
    "min": "min mins minute minutes minuten",
    "hour": "h hr hrs hour hours stunden",
    "day": "d day days",
    "m": "meter meters metre metres",
    "g": "gram grams",
    "N": "newton newtons",
    "Pa": "pa pascal",
    "bar": "bar",
    "torr": "torr",
    "T": "tesla",
    "percent": "% %rh %rf rh% percent pct",
    "degree": "° deg degree degrees",
    "ppm": "ppm",
    "psi": "psi",
    "atm": "atm",
    "mmHg": "mmhg",
    "rpm": "rpm",
    "lux": "lx lux",
    "lb": "lb lbs",
    "lbf": "lbf",
    "oz": "oz",
    "inch": "inch inches",
    "N*m": "n·m n.m",
    "dB": "db",
    "dBm": "dbm",
    "oersted": "oe",
    "gauss": "gauss",
    "kgf": "kgf",
    "inHg": "inhg",
    "mmH2O": "mmh2o",
    "ft": "feet",
    "lumen": "lumen",
}
_NAME_OF = {word: name for name, words in _WORDS.items() for word in words.split()}
_PREFIX_WORDS = {"nano": "n", "micro": "u", "milli": "m", "kilo": "k", "mega": "M", "K": "k"}
_SECONDS = {"s": 1.0, "min": 60.0, "hour": 3600.0, "day": 86400.0}
_COUPLING = re.compile(r"(?i)(ac\+dc|dc|ac)?(.+?)[_-]?\(?(ac\+dc|dc|ac|rms|pp)?\)?")

# Units that nothing converts, known only after a number or in brackets: alone, pH is a name.
OTHER_UNITS = re.compile(
    r"(?i)cts?|cp[sm]|lsb|adu|px|pixels?|a\.? ?u\.?|arb\.?( ?u(nits?)?\.?)?|emu|sccm|slp?m|[gl]pm|ntu|psu|ph"
    r"|pp[bt]v?|ppmv|psi[agd]|db[a-z]{1,2}|ft|in|(?-i:[mk]?Nm)|[µμu](strain|ε)|[%‰] ?[a-z]{0,4}|[a-z. ]{1,4}%|"
    r"(ohm|Ω)[-.·* ]?c?m"
)
_TEMPERATURE = re.compile(r"(?i)temp|therm|dew|rtd|^t[\W\d_c]|^t$")
_QUANTITY_OF = {"V": "volt|^[uv]", "A": "curr|^i", "K": "temp|^t", "C": "temp|^t", "F": "temp", "s": "time|elaps|^t"}


@dataclass(frozen=True)
class Unit:
    base: str
    prefix: str = ""
    coupling: str = ""  # a meter that goes from DC to AC volts measures something else

    @property
    def power(self) -> int:
        return _PREFIXES.get(self.prefix, 0)


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """The unit that a spelling stands for, if the table has it.

    >>> parse_unit("mV DC")
    Unit(base='V', prefix='m', coupling='dc')
    """
    plain = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))
    plain = re.sub(r"[\s_]", "", plain).replace("μ", "u").replace("Ω", "ohm")
    if unit := _prefixed(plain):
        return unit
    parts = _COUPLING.fullmatch(plain)
    if parts and (unit := _prefixed(parts[2])) and unit.base in ("V", "A"):
        return Unit(unit.base, unit.prefix, (parts[1] or parts[3] or "").lower())
    return None


def _prefixed(text: str) -> Unit | None:
    if text in _SYMBOLS:
        return Unit(text)
    if text[1:] in _SYMBOLS and text[0] in _SYMBOLS[text[1:]]:
        return Unit(text[1:], text[0])
    if name := _NAME_OF.get(text.lower()):
        return _prefixed(name) if name in ("ms", "us") else Unit(name)
    for spelt, prefix in (*_PREFIX_WORDS.items(), *zip(_PREFIXES, _PREFIXES, strict=True)):
        rest = text[len(spelt) :]
        base = rest if rest in _SYMBOLS else _NAME_OF.get(rest.lower(), "")
        start = text[: len(spelt)]
        if spelt in (start, start.lower() if len(spelt) > 1 else start) and prefix in _SYMBOLS.get(base, ""):
            return Unit(base, prefix)
    return None


def standard_unit(text: str, name: str = "", context: str = "") -> str | None:
    """A spelling that pint takes. The column's name, then the text around it, tell degrees from farads and coulombs.

    >>> standard_unit("Deg C"), standard_unit("kΩ"), standard_unit("m/s²"), standard_unit("code")
    ('degC', 'kohm', 'm/s**2', None)
    """
    if text == "C":
        return "C" if re.search(r"(?i)charge|coulomb|^q\b", name) else "degC"
    if text == "F":
        if re.search(r"(?i)cap|^c[ps]?\b", name):
            return "F"
        return "degF" if _TEMPERATURE.search(name) or "temp" in context.lower() else None
    if unit := parse_unit(text):
        return unit.prefix + unit.base
    factors = []
    for factor in unicodedata.normalize("NFKC", text).split("/"):
        parts = re.fullmatch(r"(.+?)(?:\^?([23]))?", factor.strip())
        unit = parse_unit(parts[1]) if parts else None
        if not parts or not unit or unit.base in ("C", "F", "degC", "degF", "dB", "dBm", "N*m"):
            return None
        factors.append(unit.prefix + unit.base + (f"**{parts[2]}" if parts[2] else ""))
    return "/".join(factors)


def is_unit(text: str) -> bool:
    return 0 < len(text) <= 24 and (parse_unit(text) is not None or standard_unit(text) is not None)


def power_between(spelt: str, wanted: str) -> int | None:
    """The power of ten that takes a number from one unit to the other; None if they differ by more than a prefix.

    >>> power_between("mV", "VDC"), power_between("VAC", "VDC")
    (-3, None)
    """
    if spelt == wanted:
        return 0
    if "/" in spelt and spelt.partition("/")[2] == wanted.partition("/")[2]:
        return power_between(spelt.partition("/")[0], wanted.partition("/")[0])
    one, other = parse_unit(spelt), parse_unit(wanted)
    if not one or not other or one.base.removeprefix("deg") != other.base.removeprefix("deg"):
        return None
    if one.coupling and other.coupling and one.coupling != other.coupling:
        return None
    return one.power - other.power


def seconds_in(text: str | None) -> float | None:
    """The length of a unit of time; None for any other unit."""
    unit = parse_unit(text) if text else None
    return _SECONDS[unit.base] * 10.0**unit.power if unit and unit.base in _SECONDS else None


def split_heading(heading: str) -> tuple[str, str | None]:
    """A heading's quantity and its unit.

    >>> split_heading("Temp, °F (probe 2)"), split_heading("U / mV"), split_heading("sensor_A")
    (('Temp', '°F'), ('U', 'mV'), ('sensor_A', None))
    """
    for found in re.finditer(r"\(([^()]*)\)|\[([^][]*)\]|<([^<>]*)>", heading):
        inner = (found[1] or found[2] or found[3] or "").strip()
        is_statistic = inner.lower() == "min" and not re.search(r"(?i)^t\b|time|zeit|elaps|dur|temps|tiempo", heading)
        is_known = (is_unit(inner) and not is_statistic) or OTHER_UNITS.fullmatch(inner) or inner.lower() == "counts"
        if is_known or re.fullmatch(r"[^\s\d/:]{1,6}/[^\s:]{1,9}", inner):
            return heading[: found.start()].strip(" ,_/"), inner
    for form in (r"(.+?), ?([^,(]+?) *(?:\(.*)?", r"(.+?) ?/ ?(.+)", r"(.+) in (.+)", r"(.*[^\W\d_]) ?([°%℃].*)"):
        if (parts := re.fullmatch(form, heading)) and is_unit(parts[2]):
            return parts[1], parts[2]
    if (parts := re.fullmatch(r"(.+?)[_ ]((?i:deg[_ ]?)?[^_ ]+)", heading)) and _is_suffix_unit(parts[1], parts[2]):
        return parts[1], parts[2]
    if parts := re.fullmatch(r"(.*(?i:time|elapsed))(Ms|Us|Ns|S|Secs?|Seconds|Millis|Min|Minutes|Hours)", heading):
        return parts[1], parts[2].lower()
    if parts := re.fullmatch(r"(.+?) *\[([^\d\[\]][^][]{0,15})\]", heading):
        return parts[1], parts[2]
    return heading, None


def _is_suffix_unit(quantity: str, suffix: str) -> bool:
    """Without brackets a lone letter is more often a label, and Min a minimum, so the name must agree."""
    if (seconds_in(suffix) or 0) > 1:
        return re.search("(?i:time|elaps|zeit)|^t$", quantity) is not None
    if suffix.isalpha() and len(suffix) == 1:
        return suffix in _QUANTITY_OF and re.search(_QUANTITY_OF[suffix], quantity.lower()) is not None
    return parse_unit(suffix) is not None and suffix.lower() not in ("meter", "amp", "bar", "pa", "oc")
