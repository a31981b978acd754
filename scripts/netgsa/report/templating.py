"""What all pages have in common. It is apart from the figures' style, since Matplotlib is slow to load."""

import base64
from pathlib import Path
from urllib.parse import quote

import jinja2

from netgsa.results.names import q_statement, q_text


def embedded(path: Path) -> str:
    """Write a PNG file as an address that holds it, so that a page works offline."""
    return "data:image/png;base64," + base64.b64encode(path.read_bytes()).decode()


def templates() -> jinja2.Environment:
    """Load the pages' templates, which escape all that they are given."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["q"] = q_text
    environment.filters["address"] = lambda name: f"#set={quote(name, safe='')}"
    environment.globals["q_statement"] = q_statement
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment
