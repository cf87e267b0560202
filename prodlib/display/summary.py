"""Results as text and as HTML, with their warnings first."""

import inspect
import textwrap
from collections.abc import Sequence
from html import escape

import pandas as pd

from prodlib.display.tables import format_number, format_value, show
from prodlib.fitting.result import Fit

MEANINGS = {
    "msy": "maximum sustainable yield",
    "b_inf": "unfished biomass",
    "m": "shape of the production curve",
    "q": "catchability",
    "b0": "biomass at the start",
    "b_msy": "biomass at MSY",
    "f_msy": "fishing mortality at MSY",
    "effort_msy": "effort at MSY",
    "cpue_msy": "CPUE at MSY",
    "cpue_max": "unfished CPUE",
    "b_over_b_msy": "biomass at the end ÷ b_msy",
    "f_over_f_msy": "last year's mortality ÷ f_msy",
    "rho": "correlation of the errors",
}


def as_text(warnings: Sequence[str], table: pd.DataFrame, heading: str = "", foot: str = "") -> str:
    """Return warnings, a heading, a table and a last line, as plain text."""
    lines = [textwrap.fill(f"Warning: {text}", 88, subsequent_indent="  ") for text in warnings]
    parts = [
        "\n".join(lines),
        textwrap.fill(heading, 88),
        repr(show(table)),
        textwrap.fill(foot, 88),
    ]
    return "\n\n".join(part for part in parts if part)


def as_html(warnings: Sequence[str], table: pd.DataFrame, heading: str = "", foot: str = "") -> str:
    """Return warnings, a heading, a table and a last line, as HTML in which text stays text."""
    style = "border-left:4px solid #D55E00;padding:0.2em 0.7em;margin:0.5em 0"
    parts = [f'<p style="{style}"><strong>Warning.</strong> {escape(w)}</p>' for w in warnings]
    parts += [f"<p>{escape(heading)}</p>"] * bool(heading) + [show(table)._repr_html_()]
    parts += [f"<p>{escape(foot)}</p>"] * bool(foot)
    return f'<div class="prodlib-result tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _parts(fit: Fit) -> tuple[Sequence[str], pd.DataFrame, str, str]:
    defaults = inspect.signature(fit.estimator).parameters
    options = [
        f"{name} = {'estimated' if value is None else format_value(value)}"
        if value is None or isinstance(value, str | int | float | tuple)
        else f"{name} given"
        for name, value in fit.options.items()
        if name in ("m", "error", "dynamics") or repr(value) != repr(defaults[name].default)
    ]
    years = f"{fit.data.year.iloc[0]}–{fit.data.year.iloc[-1]}"
    subject = ", ".join(filter(None, [str(fit.data.attrs.get("name", "")), years]))
    errors = fit.standard_errors
    table = pd.DataFrame(
        {
            "estimate": fit.estimates,
            "standard error": errors.astype(object).where(errors != 0, "fixed"),
            "meaning": [MEANINGS.get(name, MEANINGS["q"]) for name in errors.index],
        }
    )
    foot = f"S = {format_number(fit.criterion)} on {fit.dof} degrees of freedom."
    if fit.catchability is not None:
        qs = ", ".join(f"{format_number(q)} ({name})" for name, q in fit.catchability.items())
        foot += f" Catchability: {qs}."
        if not (fit.catchability > 0).all():
            foot += " Where it is not above 0, that method has failed on these data."
        foot += " Standard errors on averaged effort only serve to compare fits (Fox 1975)."
    return fit.warnings, table, f"{fit.method}: {subject} ({'; '.join(options)})", foot


def fit_text(fit: Fit) -> str:
    """Return a fit's summary as plain text."""
    return as_text(*_parts(fit))


def fit_html(fit: Fit) -> str:
    """Return a fit's summary as HTML."""
    return as_html(*_parts(fit))
