import json

import pytest

from prodlib.cli import main


@pytest.fixture
def assess(capsys):
    """`assess(*arguments)` runs the command and returns its status, output and errors."""

    def run(*arguments):
        return main(["assess", *map(str, arguments)]), *capsys.readouterr()

    return run


@pytest.fixture
def as_json(assess):
    """`as_json(*arguments)` returns the parsed output of ``--json``, and the notes."""

    def run(*arguments):
        status, out, err = assess(*arguments, "--json")
        assert status == 0, err
        return json.loads(out, parse_constant=pytest.fail), " ".join(err.split())

    return run
