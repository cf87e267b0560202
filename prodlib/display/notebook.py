"""What a notebook needs in order to show prodlib's figures."""


def show_figures() -> None:
    """Let IPython, if it is running, show a figure that pyplot does not know."""
    import sys

    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is not None:
        from IPython.core.pylabtools import select_figure_formats

        select_figure_formats(shell, {"retina"})
