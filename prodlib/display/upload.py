"""A button with which a reader of a live notebook uploads files."""

import io
import os
import traceback
from collections.abc import Callable
from typing import Any

from prodlib.errors import InputError


def upload(use: Callable[..., Any]) -> Any:
    """Show a button that uploads files and passes them to `use`. End a notebook cell with the call.

    The files are held in memory, and nothing is saved. The book's website has no kernel, and shows
    a sentence instead.

    Parameters
    ----------
    use : callable
        Takes the chosen files as binary file objects, as `read_catch_effort` does. What it prints
        or displays, or its error, appears under the button.
    """
    from IPython.display import HTML

    if os.environ.get("PRODLIB_BOOK") == "1":
        return HTML("<p><em>In a live notebook, an Upload button appears here.</em></p>")
    try:
        import ipywidgets
    except ImportError:
        raise ImportError(
            "upload needs ipywidgets for its button. Run `%pip install ipywidgets` in a cell, then "
            "restart Jupyter. Until then, call your function with a file's path."
        ) from None
    button, output = ipywidgets.FileUpload(multiple=True), ipywidgets.Output()

    def receive(_change: Any) -> None:
        chosen = button.value
        if isinstance(chosen, dict):  # ipywidgets 7
            chosen = [{"name": name, **file} for name, file in chosen.items()]
        files = [io.BytesIO(file["content"]) for file in chosen]
        for file, given in zip(files, chosen, strict=True):
            file.name = given["name"]
        output.clear_output()
        with output:
            try:
                use(*files)
            except InputError as error:
                print(error)
            except Exception:  # Jupyter would hide it.
                print(traceback.format_exc())

    button.observe(receive, "value")
    return ipywidgets.VBox([button, output])
