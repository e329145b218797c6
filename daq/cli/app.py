"""Gathers the commands, and turns errors into one sentence and an exit status."""

import importlib
import os
import pkgutil
import sys
from typing import Annotated

import typer

from daq.clash import refuse_other_instruments_package
from daq.cli import commands
from daq.cli.output import say, survive_narrow_encodings
from daq.errors import DaqError
from daq.version import __version__

INTERRUPTED = 130


def _show_version(asked: bool) -> None:
    if asked:
        print(f"gum-daq {__version__}")
        raise typer.Exit


def _daq(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Read a bench instrument or a log, and state the result with its uncertainty. Start with `daq demo`."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_daq)
    for module in pkgutil.iter_modules(commands.__path__):
        app.command(module.name)(importlib.import_module(f"{commands.__name__}.{module.name}").command)
    return app


def main() -> None:
    survive_narrow_encodings()
    try:
        refuse_other_instruments_package()
        _run()
    except DaqError as error:
        say(f"Error: {error}")
        sys.exit(error.exit_status)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception as error:
        if os.environ.get("DAQ_TRACEBACK"):
            raise
        if isinstance(error, OSError):
            say(f"Error: {error}")
        else:
            say(f"Error: gum-daq has a fault ({type(error).__name__}: {error}). Set DAQ_TRACEBACK=1, and report it.")
        sys.exit(3 if isinstance(error, OSError) else 2)


def _run() -> None:
    from instruments.errors import InstrumentError, SettingsError
    from pipelines.errors import BudgetError

    try:
        # Click would expand wildcards on Windows, in a --pattern too; `replay` expands its own paths.
        build_app()(prog_name="daq", windows_expand_args=False)
    except (BudgetError, SettingsError) as error:
        raise DaqError(str(error)) from error
    except InstrumentError as error:
        say(f"Error: {error}")
        sys.exit(3)
