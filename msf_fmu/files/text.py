"""Reads a user's file as text, whichever way it was saved."""

from __future__ import annotations

import codecs
import re
import unicodedata
from pathlib import Path

from ..model.errors import InputError

MEGABYTE = 1_000_000
_MARKS = {  # UTF-32 first: its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes. The caller names the file in errors."""
    data = bytearray()
    try:
        size = path.stat().st_size
        with path.open("rb") as stream:
            while size <= limit and (block := stream.read(MEGABYTE)):  # a pipe has no size
                data += block
                size = max(size, len(data))
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read it: {cause}. Check the path.") from None
    if size > limit:
        raise InputError(f"It is over the limit of {limit // MEGABYTE} MB. Use a smaller file.")
    return bytes(data)


def decode(data: bytes) -> str:
    """UTF-8, UTF-16, UTF-32 or Windows-1252 as text, with plain line ends."""
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = text.lstrip("\ufeff").rstrip("\x1a")
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError("It is not text in a known encoding. Save it as UTF-8.")


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return [encoding]
    if b"\0" in (start := data[:400]):
        return ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    return ["utf-8", "cp1252"]


def plain(text: str) -> str:
    """Text without the typography of word processors: odd spaces, minus signs, invisible marks."""
    if not text.isascii():
        text = re.sub("[\u2010-\u2013\u2212]", "-", text)
        text = re.sub("[\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff]", "", text)
        text = re.sub("[\uff01-\uff5e]", lambda wide: unicodedata.normalize("NFKC", wide[0]), text)
    return " ".join(text.split())


def quoted(value: object) -> str:
    """A user's text for a message: short, and on one line."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")
