"""From a config's table, or a Python callable, to an Instrument. Nothing here opens anything."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from instruments.accuracy.limits import Accuracy
from instruments.drivers import DRIVERS, Channel, Driver
from instruments.drivers.fields import name_problem
from instruments.drivers.function import FunctionSource
from instruments.errors import SettingsError
from instruments.settings import Settings, suggestion
from instruments.simulators import build_simulator
from instruments.transports.base import Address

__all__ = ["Accuracy", "Channel", "Instrument", "configure", "from_callable"]


@dataclass(frozen=True)
class Instrument:
    """An instrument as a config describes it. A Reader brings it to life."""

    name: str
    address: Address | None  # None for a callable
    _prototype: Driver = field(repr=False)
    simulation: Mapping[str, object] = field(default_factory=dict, hash=False)
    certificate: str | None = None
    calibration_due: date | None = None

    @property
    def driver(self) -> str:
        return self._prototype.name

    @property
    def channels(self) -> tuple[Channel, ...]:
        return self._prototype.channels

    def channel(self, name: str | None = None) -> Channel:
        """The channel of that name, or the main one."""
        for channel in self.channels:
            if name in (None, channel.name):
                return channel
        known = [channel.name for channel in self.channels]
        raise SettingsError(f'instruments.{self.name} has no channel "{name}". {suggestion(str(name), known)}')

    def accuracy(self, channel: str | None, period: str) -> Accuracy:
        """The data sheet's limit of error, "24h", "90d" or "1y" after calibration."""
        return self._prototype.accuracy(self.channel(channel), period)

    def new_driver(self) -> Driver:
        """A driver for one run, which may keep count of things without changing this description."""
        return copy.copy(self._prototype)


def configure(name: str, table: Mapping[str, object]) -> Instrument:
    """Check one [instruments.NAME] table.

    >>> meter = configure("dmm", {"driver": "34401a", "range": "10 V"})
    >>> round(meter.accuracy(None, "1y").limit(5.0), 9)
    0.000225
    """
    if not isinstance(table, Mapping):
        raise SettingsError(f"instruments.{name} must be a table that starts with the line [instruments.{name}].")
    settings = Settings(f"instruments.{name}", table)
    if settings.raw("driver") is None:
        raise settings.error("driver", f"is missing. Choose from: {', '.join(DRIVERS)}.")
    driver = DRIVERS[settings.choice("driver", "", DRIVERS)](settings)
    instrument = Instrument(
        name,
        Address.from_settings(settings, driver.factory_framing),
        driver,
        copy.deepcopy(dict(settings.table("simulation"))),
        settings.text("certificate", None),
        settings.day("calibration_due"),
    )
    settings.refuse_the_rest()
    if instrument.simulation:
        build_simulator(driver, instrument.simulation)  # only to check its keys
    return instrument


def from_callable(
    name: str,
    function: Callable[[], object],
    unit: str | None = None,
    interval: float = 0.0,
    channels: Sequence[str] | Mapping[str, str | None] | None = None,
) -> Instrument:
    """A source that calls `function` for each reading. An exception in it costs that reading, not the run.

    With `channels` (names that share `unit`, or units by name) it returns a sequence or a mapping.

    >>> from_callable("bath", lambda: 20.5, unit="degC").channels
    (Channel(name='value', unit='degC'),)
    """
    settings = Settings(f"instruments.{name}", {"interval": interval})
    if not callable(function):
        raise SettingsError(f"instruments.{name} needs something to call, such as lambda: meter.voltage.")
    names = [channels] if isinstance(channels, str) else list(channels or ["value"])
    if problem := name_problem(names):
        raise settings.error("channels", problem)
    units = channels if isinstance(channels, Mapping) and channels else dict.fromkeys(names, unit)
    return Instrument(name, None, FunctionSource(settings, function, units))
