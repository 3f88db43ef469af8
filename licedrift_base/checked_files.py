"""Files of the cache that are either whole or ignored, whatever other processes and the disk do."""

import uuid
import zlib
from contextlib import suppress
from pathlib import Path

_CHECK_BYTES = 4


def write_checked(path: Path, content: bytes) -> None:
    """Save some bytes with their checksum, if there is room and leave to write."""
    partial = path.with_suffix(f".{uuid.uuid4().hex}")
    with suppress(OSError):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(_check_of(content) + content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


def read_checked(path: Path) -> bytes:
    """What `write_checked` saved; no bytes if it is missing or damaged."""
    with suppress(OSError):
        stored = path.read_bytes()
        content = stored[_CHECK_BYTES:]
        if stored[:_CHECK_BYTES] == _check_of(content):
            return content
    return b""


def _check_of(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(_CHECK_BYTES)
