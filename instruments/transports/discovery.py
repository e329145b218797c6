"""Finds out what is attached."""

from __future__ import annotations

import warnings

from instruments.errors import InstrumentError


def serial_ports() -> list[dict[str, str]]:
    """Asks the operating system, and opens none of them."""
    from serial.tools.list_ports import comports

    return [{"port": port.device, "description": port.description} for port in sorted(comports())]


def visa_resources() -> list[str]:
    """Broadcasts on the local network, so call it only when a person has asked for that."""
    import pyvisa

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # pyvisa-py's advice on optional packages
            return sorted(pyvisa.ResourceManager().list_resources())
    except Exception as error:  # each backend raises its own
        raise InstrumentError(f"The search for VISA resources failed: {error}") from error
