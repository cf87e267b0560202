"""The Sphinx extension that runs the chapters and mends the theme's pages."""

from pathlib import Path
from typing import Any

import chapters
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

logger = logging.getLogger(__name__)


def run_chapters(app: Sphinx, env: BuildEnvironment, to_read: list[str]) -> None:
    """Run what has changed, and read every page again so that no old failure is hidden."""
    to_read[:] = sorted(env.found_docs)
    for problem in chapters.run_all(to_read, Path(app.outdir).parent / "outputs"):
        logger.error(problem)
        app.statuscode = 1


def drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Drop Thebe's scripts, which the book does not use and which throw an error on each page."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename}{script.attributes.get('body')}".lower()
    ]


def setup(app: Sphinx) -> dict[str, Any]:
    """Connect the hooks."""
    app.connect("env-before-read-docs", run_chapters)
    app.connect("html-page-context", drop_thebe, priority=900)
    return {"parallel_read_safe": False}
