"""Any SCPI instrument, with its commands taken from the config."""

from __future__ import annotations

import re

from instruments.drivers.base import Readings
from instruments.drivers.fields import Fields
from instruments.drivers.numbers import DECIMAL, SCIENTIFIC, unwrap_block
from instruments.drivers.scpi_base import ScpiDriver
from instruments.link import Link
from instruments.mishaps import Garbled
from instruments.settings import Settings

_OUTPUT_ON = re.compile(r"\bOUTP(UT)?\d*(:STATE?)?\s+(\w+,\s*)?(ON|1)\b", re.I)
_FORMS = {"any": DECIMAL, "scientific": SCIENTIFIC}


class ScpiInstrument(ScpiDriver):
    name = "scpi"
    title = "SCPI instrument"
    period = 0.1

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.model_text = settings.text("model", "")
        self.title = self.model_text or self.title
        self.model = re.escape(self.model_text) or r"[A-Z]{2}"  # a stale reading has one letter at most
        self.setup, self.on_start, self.on_stop = (_read_commands(settings, key) for key in ("setup", "start", "stop"))
        self.query = _one_message(settings, "query", "READ?")
        self.identity_query = _one_message(settings, "identity_query", "*IDN?")
        if self.on_start and not self.on_stop:
            raise settings.error("start", "needs stop: the commands that undo it.")
        self.is_source = bool(self.on_stop)
        self.checks_errors = settings.flag("check_errors", True)
        self.fields = Fields(settings, _FORMS[settings.choice("number_format", "any", _FORMS)])
        self.channels = self.fields.channels

    def describe(self) -> dict[str, object]:
        commands = {"setup": list(self.setup), "start": list(self.on_start), "stop": list(self.on_stop)}
        return {"query": self.query, **commands, **super().describe()}

    def configure(self, link: Link) -> None:
        self._send(link, self.setup)

    def start(self, link: Link) -> None:
        self._send(link, self.on_start)

    def sample(self, link: Link) -> Readings | None:
        return None if self.on_start else self.read(link)

    def read(self, link: Link) -> Readings:
        reply = link.ask(self.query)
        lines = [reply] if self.fields.pattern or not reply.startswith("#") else self._lines_of(unwrap_block(reply))
        return Readings.of([self.fields.parse(line) for line in lines], len(self.channels))

    def switch_off(self, link: Link) -> None:
        link.send(*self.on_stop)
        link.catch_up(self.identity_query)  # so it was there to hear them

    def _lines_of(self, block: str) -> list[str]:
        """A block holds any number of readings, each with all its fields."""
        texts, width = block.split(",") if block else [], len(self.fields.names)
        if self.fields.decimal_mark == ",":
            raise Garbled.reply(block, "cannot be told into readings, since a comma is its decimal mark")
        return [",".join(texts[start : start + width]) for start in range(0, len(texts), width)]

    def _send(self, link: Link, commands: tuple[str, ...]) -> None:
        if commands and self.checks_errors:
            self.apply(link, commands)
        else:
            link.send(*commands)


def _read_commands(settings: Settings, key: str) -> tuple[str, ...]:
    commands = settings.texts(key)
    for command in commands:
        if not (command.isascii() and command.isprintable()):
            raise settings.error(key, f"must be plain ASCII, one line a command, not {command!r}.")
        if "?" in command and not key.endswith("query"):
            raise settings.error(key, f'has the query "{command}", whose answer could be taken for a reading.')
        if _OUTPUT_ON.search(command) and key != "start":
            raise settings.error(key, "switches an output on. Move that to start, and switch it off in stop.")
    return commands


def _one_message(settings: Settings, key: str, default: str) -> str:
    messages = _read_commands(settings, key) or (default,)
    if len(messages) > 1:
        raise settings.error(key, 'must be one message. Join several with ";:".')
    return messages[0]
