from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from daq.cli.output import JsonFlag, print_json, printable, say
from daq.errors import ConfigError, DaqError


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    MARKDOWN = "markdown"


_METHODS = (
    "auto, gum, shape, flatten-gaussian, flatten-gaussian-mc, convolution, monte-carlo, simplified or worst-case."
)


def command(
    config: Annotated[Path, typer.Argument(help="A TOML config whose inputs all have a value or readings.")],
    method: Annotated[str | None, typer.Option(help=_METHODS)] = None,
    compare: Annotated[bool, typer.Option("--compare", help="Set every method side by side.")] = False,
    seed: Annotated[int | None, typer.Option(min=0, help="For Monte Carlo. Without it, a fixed one is used.")] = None,
    trials: Annotated[int | None, typer.Option(help="For Monte Carlo. Without it, as many as it takes.")] = None,
    table_format: Annotated[Format, typer.Option("--format", help="Of the budget table.")] = Format.TABLE,
    as_json: JsonFlag = False,
) -> None:
    """Evaluate an uncertainty budget that has no live input."""
    from daq.cli import result_view
    from daq.config import load_budget
    from daq.tables import budget_csv, budget_markdown
    from pipelines.errors import BudgetError
    from pipelines.uncertainty.methods import method_named

    if table_format != Format.TABLE and (as_json or compare):
        raise DaqError(f"--format {table_format} is for one budget table, so leave out --json and --compare.")
    budget = load_budget(config)
    try:
        if compare and method:
            say(f"--compare lists every method that can serve, and not only {method_named(method)}.")
        results = budget.compare(trials, seed) if compare else [budget.evaluate(method, trials, seed)]
    except BudgetError as error:
        raise ConfigError(f"{config}: {error}") from None
    result = result_view.chosen(results)
    if as_json:
        print_json([each.to_dict() for each in results] if compare else result.to_dict())
        result_view.print_warnings(result)
    elif compare:
        result_view.print_comparison(results)
    elif table_format == Format.TABLE:
        result_view.print_result(result)
    else:
        print(printable(budget_csv(result) if table_format == Format.CSV else budget_markdown(result)), end="")
        result_view.print_warnings(result)
    raise typer.Exit(result_view.exit_status(result))
