"""Build, open and test the book. Needs only Python: the rest is installed into .venv."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
MAKE = ROOT / "book/_ext/make.py"
OLDEST = (3, 11)

# Each command, the extra of pyproject.toml that it needs, and what it does.
COMMANDS = {
    "book": ("book", "run the chapters and build the website"),
    "lab": ("book", "open the chapters in JupyterLab; other options go to JupyterLab"),
    "notebooks": ("book", "write the chapters as notebooks for students, without solutions"),
    "pdf": ("pdf", "print the book to a PDF"),
    "format": ("test", "format the code and the chapters' cells, and report what ruff finds"),
    "test": ("test", "run ruff, mypy, the build and the tests; other options go to pytest"),
    "benchmark": ("test", "measure the solver's speed, on one thread"),
}
LAB = ["-m", "jupyterlab", "book", "--LabApp.default_url=/lab/tree/index.md"]
LAB_SETTINGS = {"JUPYTER_CONFIG_PATH": str(ROOT / "book/_lab")}
ONE_THREAD = {
    f"{name}_THREADS": "1" for name in ["OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM"]
}


def python(*arguments: object, **environment: str) -> None:
    """Run the environment's Python, and stop if it fails."""
    path = os.pathsep.join([str(PYTHON.parent), os.environ.get("PATH", "")])
    variables = {**os.environ, "PATH": path, "PYTHONUTF8": "1", **environment}
    process = subprocess.Popen([str(PYTHON), *map(str, arguments)], cwd=ROOT, env=variables)
    while process.returncode is None:
        try:
            process.wait()
        except KeyboardInterrupt:  # the child has had it too, and may ask before it stops
            continue
    if process.returncode:
        sys.exit(process.returncode)


def install(extra: str) -> None:
    """Make .venv and install an extra into it, unless that is done and nothing has changed."""
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    wanted = ascii([ROOT, project["dependencies"], project["optional-dependencies"]])
    stamp = VENV / f"installed-{extra}.txt"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    if not PYTHON.exists() or not list(PYTHON.parent.glob("pip*")):
        print(f"Making a Python environment in {VENV}", flush=True)
        if subprocess.call([sys.executable, "-m", "venv", str(VENV)]):
            sys.exit("Python could not make it. On Debian or Ubuntu, install python3-venv.")
    print(f"Installing prodlib and its {extra} tools there. It takes a few minutes.", flush=True)
    python("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-e", f".[{extra}]")
    stamp.write_text(wanted)


def parse() -> "tuple[argparse.Namespace, list[str]]":
    """Return the command, and the options that are to be passed on."""
    parser = argparse.ArgumentParser(prog="python run.py", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, (_, purpose) in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        if name in ("book", "notebooks", "pdf", "format"):
            command.add_argument("--only", nargs="+", metavar="PAGE", help="just these pages")
        if name in ("book", "notebooks", "pdf"):
            command.add_argument("--out", metavar="FOLDER", help="build here, and not in _build")
    options, rest = parser.parse_known_args()
    if rest and "only" in options:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    return options, rest


def main() -> None:
    """Do what the command line asks."""
    if sys.version_info < OLDEST:
        sys.exit(f"This is Python {sys.version.split()[0]}. Run it with Python 3.11 or later.")
    options, rest = parse()
    install(COMMANDS[options.command][0])
    if options.command == "lab":
        python(*LAB, *rest, **LAB_SETTINGS)
    elif options.command == "benchmark":
        python("tests/benchmark.py", *rest, **ONE_THREAD)
    elif options.command == "test":
        python(MAKE, "lint", "")
        python("-m", "mypy")
        python(MAKE, "browser", "")
        python(MAKE, "book", "")
        site = str(ROOT / "_build/html")
        python("-m", "pytest", "-n=auto", "--dist=loadfile", *rest, PRODLIB_SITE=site, **ONE_THREAD)
    else:
        out = getattr(options, "out", None)
        python(MAKE, options.command, Path(out).resolve() if out else "", *options.only or [])


if __name__ == "__main__":
    main()
