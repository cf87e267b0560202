"""Turn chapters into notebooks that read properly in plain Jupyter, which knows no MyST."""

import posixpath
import re
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import chapters
import nbformat
from bs4 import BeautifulSoup
from docutils.nodes import make_id
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

_FENCE = re.compile(
    r"^(?P<indent> *)(?P<fence>`{3,}+|:{3,}+)(?:\{(?P<name>[\w:-]+)\})?(?P<title>[^\n]*)\n"
    r"(?P<body>.*?)^ *(?P=fence) *$",
    re.MULTILINE | re.DOTALL,
)
_PROSE = re.compile(
    r"\$\$(?P<maths>.+?)\$\$(?: *\((?P<equation>[\w:-]+)\))?"
    r"|\{(?P<role>[\w:-]+)\}`(?P<content>[^`]+)`"
    r"|`[^`]+`|\$[^$\n]+\$"  # code and maths, in which nothing is markup
    r"|\[(?P<text>[^\[\]]*)\]\((?P<address>[^()\s]+)\)"
    r"|^\((?P<target>[\w:-]+)\)= *$",
    re.MULTILINE | re.DOTALL,
)
_SOLUTION = re.compile(
    r"^[`:]{3,}\{solution-start\}.*?\{solution-end\}\s*[`:]{3,}"
    r"|^(`{3,}+|:{3,}+)\{solution\}.*?^\1 *$",
    re.MULTILINE | re.DOTALL,
)
_INSTALL = """\
try:
    import prodlib
except ImportError:
    %pip install --quiet ipywidgets git+{url}@{branch}"""
_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


class Target(NamedTuple):
    """Something that a link can point to, and what the website calls it."""

    page: str
    anchor: str
    text: str


def read_targets(site: Path, pages: list[str]) -> dict[str, Target]:
    """Return the pages and their labels, with the titles and numbers that the website gave them."""
    targets = {}
    for page in pages:
        article = BeautifulSoup((site / f"{page}.html").read_text("utf-8"), "html.parser").article
        assert article is not None and article.h1 is not None
        for mark in article.select(".headerlink, .section-number"):
            mark.decompose()
        targets[page] = Target(page, "", article.h1.get_text())
        for element in article.select("[id]"):
            named = element.parent if element.name == "span" and element.parent else element
            name = named.select_one("h1, h2, h3, h4, h5, .caption-number, .eqno")
            text = re.sub(r"\\[()]", "$", name.get_text().strip()) if name else ""
            targets[str(element["id"])] = Target(page, str(element["id"]), text)
    return targets


@dataclass(frozen=True)
class Handout:
    """One page, on its way to being a notebook."""

    page: str
    targets: dict[str, Target]

    def notebook(self, *, solutions: bool) -> NotebookNode:
        """Return the page as a notebook, without outputs or hidden cells."""
        text, cells = chapters.source(self.page), []
        if not solutions:
            text = _SOLUTION.sub("```{code-cell} ipython3\n# Your answer\n```", text)
        if (repository := chapters.settings()["repository"])["url"]:
            cells.append(new_code_cell(_INSTALL.format(**repository)))
        for cell in chapters.read(text).cells:
            if cell.cell_type == "markdown":
                if prose := self.markdown(cell.source).strip():
                    cells.append(new_markdown_cell(prose))
            elif "remove-cell" not in cell.metadata.get("tags", []):
                cells.append(new_code_cell(cell.source))
                if figure := cell.metadata.get("mystnb", {}).get("figure"):
                    name = figure.get("name", "")
                    caption = f"**{self._name(name) or 'Figure'}.** {figure.get('caption', '')}"
                    cells.append(new_markdown_cell(_anchor(name) + self.markdown(caption)))
        for number, cell in enumerate(cells):
            cell.id = f"cell-{number}"
        return new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})

    def markdown(self, text: str) -> str:
        """Return MyST as the Markdown that Jupyter reads."""
        result, end = "", 0
        for fence in _FENCE.finditer(text):
            result += _PROSE.sub(self._prose, text[end : fence.start()])
            result += self._directive(fence) if fence["name"] else fence[0]
            end = fence.end()
        return result + _PROSE.sub(self._prose, text[end:])

    def _directive(self, fence: re.Match[str]) -> str:
        name, title = fence["name"], fence["title"].strip()
        body, options = textwrap.dedent(fence["body"]), {}
        while option := re.match(r":([\w-]+): *(.*)\n", body):
            options[option[1]], body = option[2].strip(), body[option.end() :]
        label, body = options.get("label", options.get("name", "")), body.strip("\n")
        if name in ("code", "code-block"):
            text = f"```{title}\n{body}\n```"
        elif name == "math":
            text = self._maths(f"\n{body}\n", label)
        elif name.endswith("-end"):
            text = "---"
        else:
            if name.startswith("exercise"):
                title = f"{self._name(label)}{': ' * bool(title)}{title}"
            elif name.startswith("solution"):
                title = f"Solution to {self._name(title)}"
            elif name in ("note", "warning", "tip", "hint", "important", "caution"):
                title, body = name.capitalize(), f"{title}\n{body}".strip("\n")
            text = self.markdown(f"**{title}**\n\n{body}" if title else body).strip()
            if text and not name.startswith(("exercise", "solution")):
                text = textwrap.indent(text, "> ", lambda line: True)
            text = _anchor(label) + text
        return textwrap.indent(f"\n{text}\n", fence["indent"])

    def _prose(self, match: re.Match[str]) -> str:
        if match["maths"]:
            return self._maths(match["maths"], match["equation"] or "")
        if match["target"]:
            return _anchor(match["target"])
        if match["address"] and not re.match(r"https?:|mailto:", match["address"]):
            return self._link(match["text"], match["address"])
        if not match["role"]:
            return match[0]
        titled = re.fullmatch(r"(.+?)\s*<(.+)>", match["content"], re.DOTALL)
        text, address = titled.groups() if titled else ("", match["content"])
        if match["role"] == "eq":
            return self._link(text, f"equation-{address}")
        if match["role"] in ("ref", "numref", "doc"):
            number = self._name(address).rpartition(" ")[2]
            return self._link(re.sub(r"%s|\{number\}", lambda _: number, text), address)
        if match["role"] == "math":
            return f"${address}$"
        if match["role"] in ("term", "download", "abbr", "sub", "sup"):
            return text or address
        return f"`{text or (address.rpartition('.')[2] if address[0] == '~' else address)}`"

    def _maths(self, maths: str, label: str) -> str:
        if re.search(r"\\\\|&", maths) and r"\begin" not in maths:  # as Sphinx reads it
            maths = f"\n\\begin{{aligned}}{maths}\\end{{aligned}}\n"
        if number := self._name(f"equation-{label}").strip("()"):
            maths = re.sub(r"\s*\Z", lambda end: f" \\tag{{{number}}}{end[0]}", maths, count=1)
        return f"$${maths}$$"

    def _name(self, label: str) -> str:
        target = self.targets.get(make_id(label))
        return target.text if target else ""

    def _link(self, text: str, address: str) -> str:
        """Link within the notebook, or to the website if it has an address, or name the page."""
        path, _, label = address.partition("#")
        page = posixpath.normpath(posixpath.join(posixpath.dirname(self.page), path))
        target = self.targets.get(make_id(label or path))
        if path and (whole := self.targets.get(page.lstrip("/").removesuffix(".md"))):
            target = target if label and target and target.page == whole.page else whole
        if target is None:  # a file, or a page that this build leaves out
            return text or address
        text = text or target.text
        if target.page == self.page:
            marked = re.search(
                rf"\({target.anchor}\)=|(name|label): *{target.anchor}\b", self._source
            )
            return f"[{text}](#{target.anchor})" if marked and target.anchor else text
        if site := chapters.settings()["html"]["baseurl"]:
            return f"[{text}]({site.rstrip('/')}/{target.page}.html#{target.anchor})"
        title = self.targets[target.page].text
        return f"“{text}”" if text == title else f"{text} (in “{title}”)"

    @property
    def _source(self) -> str:
        return chapters.source(self.page).replace("_", "-")


def _anchor(label: str) -> str:
    return f'<a id="{make_id(label)}"></a>\n\n' if label else ""


def write_downloads(site: Path, pages: list[str]) -> None:
    """Put each page that has code where the website's download button looks for it."""
    targets = read_targets(site, pages)
    for page in filter(chapters.has_code, pages):
        notebook = Handout(page, targets).notebook(solutions=True)
        nbformat.write(notebook, site / "_sources" / f"{page}.ipynb")


def write_for_students(site: Path, pages: list[str], folder: Path) -> None:
    """Write the chapters, numbered in reading order, without their solutions."""
    for file in folder.glob("*.ipynb"):
        if "language_info" in nbformat.read(file, 4).metadata:  # Jupyter adds it on saving
            sys.exit(f"Someone has worked in {file}. Move it, or choose another --out.")
    folder.mkdir(parents=True, exist_ok=True)
    targets = read_targets(site, pages)
    for number, page in enumerate(pages):
        if chapters.has_code(page) and "/reference/" not in page:
            notebook = Handout(page, targets).notebook(solutions=False)
            nbformat.write(notebook, folder / f"{number:02}_{posixpath.basename(page)}.ipynb")
