"""Sections as HTML that needs no other file."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined

if TYPE_CHECKING:
    from analysis.document.section import Section


def render_section(section: "Section", images: Mapping[str, bytes], folder: str = "") -> str:
    """Return a section, given the PNG of each of its pictures and the subfolder of its files."""
    encoded = {name: b64encode(image).decode() for name, image in images.items()}
    template = _templates().get_template("section.html")
    return template.render(section=section, images=encoded, folder=folder)


def render_page(
    scope: str,
    findings: Mapping[str, Sequence[str]],
    notes: Sequence[str],
    sections: Sequence[tuple[str, str]],
) -> str:
    """Return the whole page, given the findings by title, and each section's title and HTML."""
    template = _templates().get_template("report.html")
    return template.render(scope=scope, findings=findings, notes=notes, sections=sections)


@cache
def _templates() -> Environment:
    return Environment(
        loader=PackageLoader("analysis.document"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
