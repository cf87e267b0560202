"""Surplus-production models for fisheries."""

import importlib
import re
from pathlib import Path
from typing import Any

__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    """Find a public name in the module that defines it."""
    root = Path(__file__).parent
    pattern = re.compile(rf"^(def |class )?{re.escape(name)}(\(|:| =)", re.MULTILINE)
    if not name.startswith("_"):
        for path in sorted(root.rglob("*.py"), key=lambda path: "ledger" in path.parts):
            if pattern.search(path.read_text(encoding="utf-8")):
                module = ".".join(path.relative_to(root.parent).with_suffix("").parts)
                return getattr(importlib.import_module(module), name)
    raise AttributeError(name)
