"""Rendering a self-contained page. Values are escaped, so users' text stays text."""

import base64
from pathlib import Path
from typing import Any

import jinja2

from geo.words import counted, listed, money, rounded, share

SHARED_TEMPLATES = Path(__file__).parent / "templates"


def render(template: Path, **context: Any) -> str:
    """Fill a Jinja template, which may extend ``base.html`` and use the ways of writing numbers below."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([template.parent, SHARED_TEMPLATES]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"counted": counted, "listed": listed, "money": money, "share": share}
    environment.filters["rounded"] = lambda amount: f"{rounded(amount):,.0f}"
    environment.filters["number"] = lambda value, digits=0: f"{value:,.{digits}f}"
    environment.filters["percent"] = lambda value, digits=1: f"{value:.{digits}%}"
    return environment.get_template(template.name).render(context)


def data_uri(content: bytes, media_type: str) -> str:
    """Return an address that holds the content itself."""
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"
