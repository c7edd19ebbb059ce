"""The names of cases, which are also names of files."""

import hashlib
import json
import re
from typing import Any

MAX_NAME_BYTES = 200


def spelt(value: Any) -> str:
    """A value as it stands in a case's name, which is also a file name."""
    text = value if isinstance(value, str) else json.dumps(value, sort_keys=True, default=str)
    if isinstance(value, float):
        text = text.removesuffix(".0")
    if re.fullmatch(r"[\w.-]{1,40}", text):
        return text
    # Of a path, only the file's name shows.
    last_part = text.rstrip("/").rpartition("/")[2]
    plain = re.sub(r"[^A-Za-z0-9.]+", "_", last_part)
    ending = plain[-24:].strip("_.")
    return f"{ending}~{_digest(text)}"


def safe(key: str) -> str:
    """A key as part of a file's name. It may hold the name of a user's component."""
    if re.fullmatch(r"\w[\w.-]*", key):
        return key
    return with_digest(key)


def with_digest(key: str) -> str:
    """In plain letters, and still unlike any other key."""
    plain = re.sub(r"[^A-Za-z0-9_]+", "_", key)
    return f"{plain}~{_digest(key)}"


def shortened(name: str) -> str:
    """To fit a file's name."""
    encoded = name.encode()
    if len(encoded) <= MAX_NAME_BYTES:
        return name
    start = encoded[: MAX_NAME_BYTES - 10].decode(errors="ignore")
    return f"{start}~{_digest(name)}"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:6]
