"""What `explore` asks of a drawing function: its controls, its description and its picture."""

from __future__ import annotations

import base64
import inspect
import io
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from prodlib.display.tables import format_values, is_number
from prodlib.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DPI = 150


@dataclass(frozen=True)
class Control:
    """One argument of the drawing function, and the values that a reader may give it."""

    name: str
    label: str
    values: list[Any]
    texts: list[str]
    opening: int

    @property
    def kind(self) -> Literal["slider", "radio", "select"]:
        """A slider for three or more numbers in order; otherwise buttons, or a list if many."""
        if len(self.values) > 2 and all(map(is_number, self.values)):
            pairs = list(pairwise(self.values))
            if all(a < b for a, b in pairs) or all(a > b for a, b in pairs):
                return "slider"
        return "radio" if len(self.values) <= 5 else "select"


@dataclass(frozen=True)
class Drawing:
    """A function that returns a figure, with its controls and its alternative text."""

    draw: Callable[..., Figure]
    controls: list[Control]
    description: str

    @classmethod
    def read(cls, draw: Callable[..., Figure], choices: Mapping[str, Any]) -> Drawing:
        """Take the opening values from `draw`'s signature, and the words from its docstring."""
        if not choices:
            raise InputError("explore has no control. Name one: explore(draw, m=[1, 2, 3]).")
        signature = inspect.signature(draw)
        try:
            signature.bind(**choices)
        except TypeError as error:
            raise InputError(
                f"explore cannot call draw{signature} with {', '.join(choices)}: {error}. "
                "Give each control the name of one of its arguments."
            ) from None
        text = (inspect.getdoc(draw) if inspect.isroutine(draw) else None) or ""
        controls = []
        for name, values in choices.items():
            line = re.search(rf"^{re.escape(name)} *: *(.+)$", text, re.MULTILINE)
            text = text.replace(line[0], "") if line else text
            default = getattr(signature.parameters.get(name), "default", signature.empty)
            controls.append(_control(name, line[1] if line else name, values, default))
        return cls(draw, controls, " ".join(text.split()) or "A figure that the controls change.")

    @property
    def opening(self) -> tuple[int, ...]:
        """The position of each control before the reader moves it."""
        return tuple(control.opening for control in self.controls)

    def setting(self, positions: Sequence[int]) -> str:
        """Return the controls' positions in words."""
        pairs = zip(self.controls, positions, strict=True)
        return "; ".join(f"{control.label}: {control.texts[i]}" for control, i in pairs)

    def frame(self, positions: Sequence[int]) -> dict[str, str]:
        """Draw the figure, and return the attributes of an HTML image that shows it."""
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure
        from PIL import Image

        pairs = zip(self.controls, positions, strict=True)
        try:
            figure = self.draw(**{control.name: control.values[i] for control, i in pairs})
        except Exception as error:
            error.add_note(f"While drawing {self.setting(positions)}.")
            raise
        if not isinstance(figure, Figure):
            raise InputError(
                f"explore's function returned {type(figure).__name__}, not a figure. "
                "End it with `return fig`."
            )
        if "matplotlib.pyplot" in sys.modules:  # or the notebook would show it a second time
            sys.modules["matplotlib.pyplot"].close(figure)
        figure.set_dpi(_DPI)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        image = image.quantize(64, Image.Quantize.FASTOCTREE)
        palette = np.reshape(image.getpalette() or [], (-1, 3))
        palette[palette.min(axis=1) > 250] = 255  # quantising averages white with its neighbours
        image.putpalette(palette.ravel().tolist())
        file = io.BytesIO()
        image.save(file, "WEBP", lossless=True)
        return {
            "src": "data:image/webp;base64," + base64.b64encode(file.getvalue()).decode(),
            "alt": f"{self.description} {self.setting(positions)}.",
            "width": str(round(100 * figure.get_figwidth())),
        }


def image_tag(frame: Mapping[str, str]) -> str:
    """Return the HTML that shows a frame."""
    attributes = " ".join(f'{name}="{escape(value)}"' for name, value in frame.items())
    return f'<img {attributes} style="max-width:100%;height:auto">'


def _control(name: str, label: str, choices: Any, default: Any) -> Control:
    listed = isinstance(choices, Iterable) and not isinstance(choices, str | set | frozenset)
    keys = list(choices) if listed else []
    if not keys:
        raise InputError(
            f"explore's control {name}={choices!r} is not a list of values. "
            "Give a list, or a dict from labels to values."
        )
    values = list(choices.values()) if isinstance(choices, Mapping) else keys
    texts = [text or "none" for text in format_values(keys, name)]
    if len(set(texts)) < len(texts):
        raise InputError(
            f"Two values of explore's control {name} read the same ({', '.join(texts)}). "
            "Drop one, or give a dict from labels to values."
        )
    matches = [i for i, value in enumerate(values) if _same(value, default)]
    if not matches and default is not inspect.Parameter.empty:
        raise InputError(
            f"explore opens on the function's default, {name}={default!r}, which is not one of "
            f"the control's values ({', '.join(texts)}). Add it to them, or change the default."
        )
    return Control(name, label, values, texts, matches[0] if matches else 0)


def _same(value: Any, default: Any) -> bool:
    if is_number(value) and is_number(default):  # np.linspace gives 0.30000000000000004
        return bool(np.isclose(value, default, rtol=1e-9, atol=0))
    return value is default or np.array_equal(np.array(value, object), np.array(default, object))
