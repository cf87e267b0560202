"""Files in memory, for the tests of the readers."""

import io


def file(text, name="stock.csv", encoding="utf-8"):
    stream = io.BytesIO(text.encode(encoding))
    stream.name = name
    return stream


def headed(header, name="stock.csv"):
    """Return a file of two years in which column n holds n ÷ 10."""
    cells = "".join(f",{n / 10}" for n in range(1, header.count(",") + 1))
    return file(f"{header}\n1998{cells}\n1999{cells}\n", name)


def positions(fishery):
    return (fishery.drop(columns="year").iloc[0] * 10).round().to_dict()
