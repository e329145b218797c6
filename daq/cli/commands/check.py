from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daq.cli.output import JsonFlag, instrument_line, print_json, printable, say

if TYPE_CHECKING:
    from instruments.setup import Instrument


def command(
    config: Annotated[Path, typer.Argument(help="A TOML file.")],
    simulate: Annotated[bool, typer.Option("--simulate", help="Use simulators, and open no instrument.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Validate a config, and take one reading from each instrument. No output is switched on."""
    from daq.config import load_config
    from daq.session import Session

    loaded = load_config(config)
    budget = loaded.budget()
    if not budget.live_inputs:
        budget.evaluate()
    elif loaded.instruments:
        with Session(loaded, out=None) as session:  # connects the inputs to the channels, and opens nothing
            for notice in session.notices():
                say(f"Warning: {notice.message}")
    entries = [_probe(instrument, simulate) for instrument in loaded.instruments.values()]
    if as_json:
        print_json({"config": str(config), "instruments": entries})
    else:
        print(printable(f"{config} is valid."))
        for entry in entries:
            if not entry["error"]:
                print(printable(f"{instrument_line(entry['name'], entry)}\n  {_reading(entry)}"))
    for entry in entries:
        for note in entry.get("notes", ()):
            say(f"Warning: instruments.{entry['name']}: {note}")
        if entry["error"]:
            say(f"Error: {entry['error']}")
    raise typer.Exit(3 if any(entry["error"] for entry in entries) else 0)


def _probe(instrument: Instrument, simulate: bool) -> dict[str, Any]:
    from instruments.block import Status
    from instruments.errors import InstrumentError
    from instruments.reader import probe

    try:
        about, block = probe(instrument, simulate)
    except InstrumentError as error:
        return {"name": instrument.name, "error": str(error)}
    reading = (
        [
            {
                "channel": one.name,
                "value": None if status else float(value),
                "unit": one.unit,
                "status": Status(status).word,
            }
            for one, value, status in zip(instrument.channels, block.values[0], block.status[0], strict=True)
        ]
        if block
        else None
    )
    return {"name": instrument.name, "error": None, **about, "reading": reading}


def _reading(entry: dict[str, Any]) -> str:
    if entry["reading"] is None:
        return "No reading was taken, since that needs the output on."
    return ", ".join(
        f"{one['channel']} = "
        + (one["status"] if one["value"] is None else f"{one['value']} {one['unit'] or ''}".strip())
        for one in entry["reading"]
    )
