"""Gathers the commands, and turns errors into one sentence and an exit status."""

import importlib
import pkgutil
import sys

import typer

from daq.cli import commands
from daq.cli.output import say
from daq.errors import DaqError


def build_app() -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(lambda: None)
    for module in pkgutil.iter_modules(commands.__path__):
        app.command(module.name)(importlib.import_module(f"{commands.__name__}.{module.name}").command)
    return app


def main() -> None:
    from instruments.errors import InstrumentError, SettingsError
    from pipelines.errors import BudgetError

    try:
        build_app()(prog_name="daq")
    except (DaqError, BudgetError, SettingsError, InstrumentError) as error:
        say(f"Error: {error}")
        sys.exit(3 if isinstance(error, InstrumentError) else getattr(error, "exit_status", 2))
