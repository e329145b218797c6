"""Keithley 2000."""

from instruments.accuracy.sheets import KEITHLEY_2000
from instruments.drivers.meter import Meter, decades, scpi_functions
from instruments.transports.base import Framing


class Keithley2000(Meter):
    name = "keithley2000"
    title = "Keithley 2000"
    model = "MODEL 2000"
    factory_framing = Framing(4800)
    clear_byte = b"\x03"
    needs_remote = True
    functions = scpi_functions(ohms=decades(2, 8), amperes=(0.01, 0.1, 1, 3))
    preamble = (":INIT:CONT OFF", ":FORM:ELEM READ")
    fixed_range = (":CONF:{word}", ":SENS:{stem}:RANG {range}")
    autorange = (":CONF:{word}",)
    integration = ":SENS:{stem}:NPLC {nplc}"
    query = ":READ?"
    sheet = KEITHLEY_2000
