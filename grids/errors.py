"""How every package tells the user that something is wrong with their input."""

import logging
from collections.abc import Iterable

log = logging.getLogger("licedrift")
_SINGULAR = {"": "", "are": "is", "have": "has"}


class InputError(ValueError):
    """A fault in the user's files or settings. The message names the cause and the cure."""


def listing(items: Iterable[object], limit: int = 8) -> str:
    """Join items with commas for a message, and count those beyond the limit."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + rest


def counted(number: int, noun: str, verb: str = "") -> str:
    """A number with its noun, and any verb that must agree: '1 site has', '1,200 sites have'."""
    if number == 1:
        return f"1 {noun} {_SINGULAR.get(verb, f'{verb}s')}".rstrip()
    return f"{number:,} {noun}s {verb}".rstrip()


def refuse_newer_format(what: object, version: int, newest: int) -> None:
    """Something stored by a later licedrift cannot be trusted to mean the same."""
    if version > newest:
        raise InputError(
            f"{what} has format version {version}, and this licedrift reads up to {newest}; "
            "upgrade licedrift."
        )
