"""HTML pages from this package's templates. Users' text is escaped."""

from typing import Any

import jinja2

from lsnet import __version__


def render(template: str, **values: Any) -> str:
    """Fill in a template."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("lsnet.reporting"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["rounded"] = "{:z.2f}".format
    return environment.get_template(template).render(version=__version__, **values)
