"""How every package tells the user that something is wrong with their input."""

import logging
from collections.abc import Iterable

log = logging.getLogger("licedrift")


class InputError(ValueError):
    """A fault in the user's files or settings. The message names the cause and the cure."""


def listing(items: Iterable[object], limit: int = 8) -> str:
    """Join items with commas for a message, and count those beyond the limit."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + rest


def counted(number: int, noun: str) -> str:
    """A number with its noun: '1 site', '1,200 sites'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def refuse_newer_format(what: object, version: int, newest: int) -> None:
    """Something stored by a later licedrift cannot be trusted to mean the same."""
    if version > newest:
        raise InputError(
            f"{what} has format version {version}, and this licedrift reads up to {newest}; "
            "upgrade licedrift."
        )
