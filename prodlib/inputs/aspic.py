"""The input files of ASPIC 5 (Prager 1994): 22 lines of settings, then the data series."""

import math
import re
from typing import Any

import pandas as pd

from prodlib.errors import InputError
from prodlib.inputs.checks import check_fishery
from prodlib.inputs.sources import MAX_YEARS, File, Source, open_source

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d\d?\d?)?", re.IGNORECASE | re.ASCII)
_FREE_SHAPE = "Change it to LOGISTIC, and estimate the shape with m=None."
_TIMING = "Change it to I1 if the series may stand for the year's mean biomass."
_ABSOLUTE = "Change it to I1 to use the series as a relative index, with its own q."
_WAY_OUT = {
    "IRF": "Change it to FIT, and give the series fixed weights.",
    "ASPIC-V7": "It marks the format of ASPIC 7. Put the data in a table, one row a year.",
    "GENFIT": _FREE_SHAPE,
    "GENGRID": _FREE_SHAPE,
    "EFT": "Change it to YLD, or condition on effort with fit_transition.",
    **dict.fromkeys(["I0", "I2"], _TIMING),
    **dict.fromkeys(["B0", "B1", "B2"], _ABSOLUTE),
}


def read_aspic(path: File, *, encoding: str | None = None) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Read an ASPIC 5 input file: ``fishery, settings = read_aspic("run.inp")``.

    Parameters
    ----------
    path : path or binary file object
    encoding : str, optional
        As for `read_table`.

    Returns
    -------
    fishery : DataFrame
        The catch, summed over the series, and one index a series. Its ``attrs`` hold the run's
        ``title``, ``notes``, and for a BOT run the number of bootstrap ``replicates``.
    settings : dict
        The keywords that make ``fit_index(fishery, **settings)`` fit the file's model.

    Raises
    ------
    InputError
        If the file is malformed, or has a setting that matters and that `fit_index` lacks.
    """
    return parse_aspic(open_source(path), encoding)


def is_aspic(source: Source) -> bool:
    """Whether a file is named like an ASPIC input file, or begins like one."""
    start = rb"""(\xef\xbb\xbf)?\s*["']?(FIT|BOT|IRF|ASPIC-V7)["']?[ \t]*[#\r\n]"""
    return source.name.lower().endswith(".inp") or bool(re.match(start, source.data))


class _Lines:
    """The lines of a file, taken one at a time. Errors name the last line taken."""

    def __init__(self, name: str, text: str) -> None:
        self.name, self.number = name, 0
        lines = enumerate(map(str.strip, text.split("\n")), 1)
        self.left = [(n, line) for n, line in lines if line and not line.startswith("#")][::-1]

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.name}, line {self.number}: {problem}")

    def take(self, what: str) -> str:
        if not self.left:
            raise self.error(f"the file ends before {what}. Check that it is complete.")
        self.number, line = self.left.pop()
        return line

    def title(self, what: str) -> str:
        line = self.take(what)
        quoted = re.match(r"""(["'])(.*?)\1""", line)
        return (quoted[2] if quoted else line.split("##")[0]).strip()

    def words(self, what: str) -> list[str]:
        return re.findall(r"""[^\s,"']+""", self.take(what).split("#")[0].upper())

    def choose(self, what: str, words: list[str], choices: list[str]) -> str:
        word = words[0] if words else ""
        if word not in choices:
            advice = _WAY_OUT.get(word, f"An ASPIC 5 file needs {' or '.join(choices)} here.")
            raise self.error(f"the {what} {word[:40]!r} is not supported. {advice}")
        return word

    def numbers(self, what: str, count: int = 1, *, exactly: bool = False) -> list[float]:
        """Return the numbers that begin a line: `count` of them, or more unless `exactly`."""
        values = []
        for word in (words := self.words(what)):
            if not _NUMBER.fullmatch(word) or math.isinf(value := float(word.replace("D", "E"))):
                break
            values.append(value)
        if len(values) < count or (exactly and len(values) > count):
            raise self.error(
                f"expected {count} number{'s' * (count > 1)} for {what}, but found "
                f"{' '.join(words)[:60]!r}. Write numbers with a decimal point and no commas, "
                "and look for a line missing above."
            )
        return values

    def positive(self, what: str) -> float:
        [value] = self.numbers(what, exactly=True)
        if value <= 0:
            raise self.error(f"{what} is {value:g}. Enter a number above 0.")
        return value

    def counts(self, what: str, most: int) -> list[int]:
        values = self.numbers(what)
        if not all(value.is_integer() and 1 <= value <= most for value in values):
            raise self.error(f"{what} is {values[0]:g}. Enter a whole number from 1 to {most:,}.")
        return list(map(int, values))


def parse_aspic(source: Source, encoding: str | None) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the fishery and the settings of `read_aspic`."""
    lines = _Lines(source.name, source.text(encoding))
    mode = lines.choose("run type", lines.words("the run type"), ["FIT", "BOT"])
    attrs: dict[str, Any] = {"name": source.name, "file": source.name, "notes": []}
    attrs["title"] = lines.title("the title")
    model = lines.words("the model")
    shape = lines.choose("model shape", model, ["LOGISTIC", "FOX"])
    lines.choose("conditioning", model[1:], ["YLD"])
    objective = lines.choose("objective function", model[2:], ["SSE", "LAV"])
    lines.numbers("the verbosity")
    trials = lines.numbers("the number of bootstrap trials")[0]
    if mode == "BOT" and trials >= 1:
        attrs["replicates"] = int(trials)
    if lines.numbers("the Monte Carlo search")[0]:
        attrs["notes"].append(
            f"{source.name} asks for a Monte Carlo search, which is not run. The search starts "
            "from the file's guesses, unless you set them aside."
        )
    for what in ("the simplex", "restarts", "F"):
        lines.numbers(f"the convergence criterion for {what}")
    settings: dict[str, Any] = {
        "m": 2.0 if shape == "LOGISTIC" else 1.0,
        "dynamics": "continuous",
        "error": "log",
        "loss": "squares" if objective == "SSE" else "absolute",
        "max_f": lines.positive("the maximum F"),
    }
    penalty = lines.numbers("the weight of the B1>K penalty")[0]
    count = lines.counts("the number of series", 100)[0]
    weights = lines.numbers("the weights of the series", count)[:count]
    if min(weights) < 0 or max(weights) == 0:
        raise lines.error("a weight is negative, or all are 0. Give the series positive weights.")
    settings |= _parameters(lines, count, penalty)
    lines.numbers("the random number seed")
    lengths = lines.counts("the number of years", MAX_YEARS)
    if len(set(lengths)) > 1:
        raise lines.error("the series differ in length. Fill them out with negative values.")

    fishery, kept = _all_series(lines, weights, lengths[0], attrs["notes"])
    if len(kept) > 1:
        settings["weights"] = kept
    else:
        fishery.columns = ["year", "catch", "cpue"]
    fishery.attrs = attrs
    return check_fishery(fishery), settings


def _parameters(lines: _Lines, count: int, penalty: float) -> dict[str, Any]:
    """Read the guesses, which of them are estimated, and the bounds."""
    labels = {"initial_depletion": "B1/K", "msy": "MSY", "b_inf": "K"}
    guesses = {name: lines.positive(f"the guess of {label}") for name, label in labels.items()}
    lines.numbers("the guesses of q", count)
    flags = lines.numbers("the estimate flags", 3 + count)[: 3 + count]
    if not set(flags) <= {0, 1}:
        raise lines.error("the estimate flags must each be 0 (fixed) or 1 (estimated).")
    if 0 in flags[3:]:
        raise lines.error(
            f"a fixed q (series {flags[3:].index(0) + 1}) is not supported, as each q is "
            "calculated from the fit. Change its flag to 1."
        )
    # With B1/K fixed the penalty is a constant, and moves no estimate.
    if penalty and flags[0]:
        raise lines.error(
            "B1/K is estimated with the B1>K penalty, which is not supported. Change the "
            "penalty's weight to 0, or fix B1/K."
        )
    start = {name: guesses[name] for name, flag in zip(guesses, flags, strict=False) if flag}
    bounds = {}
    for name in ("msy", "b_inf"):
        low, high = lines.numbers(f"the bounds of {labels[name]}", 2, exactly=True)
        if name in start:
            if not (0 <= low <= start[name] <= high and low < high):
                raise lines.error(
                    f"the guess of {labels[name]}, {start[name]:g}, is not between its bounds, "
                    f"{low:g} and {high:g}. Change the guess or the bounds."
                )
            bounds[name] = (low, high)
    fixed = {name: guesses[name] for name in ("msy", "b_inf") if name not in start}
    optional = {"start": start, "bounds": bounds, "fixed": fixed}
    return {
        "initial_depletion": None if flags[0] else guesses["initial_depletion"],
        **{name: value for name, value in optional.items() if value},
    }


def _all_series(
    lines: _Lines, weights: list[float], length: int, notes: list[str]
) -> tuple[pd.DataFrame, dict[str, float]]:
    """Return the total catch with every index that counts, and the weights of those."""
    catches, indices, kept = [], {}, {}
    years: list[int] = []
    for number, weight in enumerate(weights, 1):
        title = lines.title(f"the title of series {number}")
        _check_no_more_years(lines, title, length)
        kind = lines.choose("series type", lines.words("the series type"), ["CC", "CE", "I1"])
        rows = [_row(lines, kind, title, years, i) for i in range(length)]
        index, catch = (pd.Series(values) for values in zip(*rows, strict=True))
        catches.append(catch)
        name = "_".join(re.findall(r"\w+", title)) or str(number)
        while name in kept:
            name += f"_{number}"
        if weight and index.notna().any():
            indices[f"cpue_{name}"], kept[name] = index, weight
        else:
            notes.append(f"Series {title!r} has no weight or no index; only its catch is used.")
    if lines.left:
        _check_no_more_years(lines, lines.take("the end"), length)
        notes.append(f"{lines.name}: left out the text from line {lines.number} on.")
    if not kept:
        raise InputError(f"{lines.name}: no series has both an index and a weight. Enter them.")
    return pd.DataFrame({"year": years, "catch": sum(catches), **indices}), kept


def _check_no_more_years(lines: _Lines, line: str, length: int) -> None:
    words = line.replace(",", " ").split()
    if len(words) > 1 and all(map(_NUMBER.fullmatch, words[:2])):
        raise lines.error(
            f"the series goes on beyond the {length} years that the settings declare. "
            "Correct the number of years."
        )


def _row(lines: _Lines, kind: str, title: str, years: list[int], i: int) -> tuple[float, float]:
    """Return one year's index and catch. The first series fills `years`; the others must agree."""
    count = 2 if kind == "I1" else 3
    year, value, *rest = lines.numbers(f"year {i + 1} of series {title!r}", count, exactly=True)
    if i == len(years):
        years.append(years[-1] + 1 if years else int(year))
    if year != years[i]:
        raise lines.error(
            f"found year {year:g} where {years[i]} belongs. Give every series the same run of "
            "years, with a negative index where there is none."
        )
    catch = rest[0] if rest else 0.0
    if catch < 0:
        raise lines.error(
            f"the catch of {title!r} in {years[i]} is {catch:g}, which means missing. A fit "
            "conditioned on catch needs them all: enter it, or 0 if there was none."
        )
    if kind == "CE" and value == 0 and catch > 0:
        raise lines.error(
            f"effort is 0 but catch is {catch:g}. Enter the effort, or -1 if it is unknown."
        )
    if kind == "CE":
        return (catch / value if value > 0 else math.nan), catch
    return (value if value >= 0 else math.nan), catch
