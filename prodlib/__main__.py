"""``python -m prodlib`` is the ``prodlib`` command."""

from prodlib.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
