"""The text of a page, as HTML. Jinja escapes everything, so users' names, units and notes stay text."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from daq import figures, tables
from daq.page.plots import Plot
from daq.verdicts import lacks_type_b
from pipelines.units import unit_symbol

_TEMPLATES = Environment(
    loader=PackageLoader("daq.page"), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
)
_TEMPLATES.globals.update(figures=figures, tables=tables, lacks_type_b=lacks_type_b, unit_symbol=unit_symbol)

# Bokeh renders its own page around ours, and hands us the places of its figures.
SHELL = """
{% block postamble %}{{ head }}{% endblock %}
{% block contents %}{{ body(embed, roots) }}{% endblock %}
"""


def panel(name: str, *arguments: object) -> str:
    """One macro of panels.html."""
    return str(getattr(_TEMPLATES.get_template("panels.html").module, name)(*arguments))


def shell_variables(template: str, plots: Sequence[Plot], context: Callable[[], Mapping[str, Any]]) -> dict[str, Any]:
    """What SHELL needs to show `template`."""

    def body(embed: Callable[[Any], str], roots: Any) -> str:
        def place(name: str) -> Markup:
            slot = Markup(embed(roots[name]))
            return next((Markup(panel("captioned", plot, slot)) for plot in plots if plot.figure.name == name), slot)

        return _TEMPLATES.get_template(template).render(context(), place=place)

    style = (files("daq.page") / "templates" / "style.css").read_text(encoding="utf-8")
    head = '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
    return {"head": f"{head}<style>{style}</style>", "body": body}
