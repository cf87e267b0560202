"""The one exception that prodlib raises for bad input."""

from collections.abc import Collection


class InputError(ValueError):
    """A table or an option that cannot be used. The message names place, cause and way out."""


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Refuse an option whose value is not one of `choices`."""
    if not any(type(value) is type(choice) and value == choice for choice in choices):
        listed = ", ".join(repr(choice) for choice in choices)
        raise InputError(f"{name}={value!r} is not available. Choose from {listed}.")
