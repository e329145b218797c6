"""Fluke 8846A, which takes the 34401A's commands."""

from instruments.drivers.meter import Meter, decades, scpi_functions
from instruments.errors import InstrumentError
from instruments.link import Link
from instruments.mishaps import Garbled


class Fluke8846A(Meter):
    name = "8846a"
    title = "Fluke 8846A"
    model = "FLUKE, ?884[56]A"
    clear_byte = b"\x03"
    needs_remote = True
    functions = scpi_functions(ohms=decades(1, 9), amperes=(1e-4, 1e-3, 0.01, 0.1, 0.4, 1, 3, 10))
    nplc_steps = (0.02, 0.2, 1, 10, 100)

    def configure(self, link: Link) -> None:
        try:
            super().configure(link)
        except Garbled as error:
            raise InstrumentError(f"{error} If it echoes commands, set its port to COMPUTER, not TERMINAL.") from error
