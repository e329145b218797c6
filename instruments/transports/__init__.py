"""Moves bytes to and from an instrument, and knows nothing of what they mean."""

from __future__ import annotations

from instruments.errors import SettingsError
from instruments.transports.base import Address, Transport


def connect(address: Address) -> Transport:
    """Open the port or resource. The libraries are imported only now, since both are slow to load."""
    if address.resource:
        from instruments.transports.visa import open_visa

        return open_visa(address)
    if not address.port:
        raise SettingsError(
            f'{address.path} needs a port (such as port = "COM3") or a VISA resource (such as resource = '
            '"GPIB0::22::INSTR"). `daq instruments` lists the ports; --simulate needs neither.'
        )
    if address.port.lower().startswith("socket://"):
        from instruments.transports.tcp import TcpTransport

        return TcpTransport(address.port)
    from instruments.transports.serial_port import SerialTransport

    return SerialTransport(address.port, address.framing)
