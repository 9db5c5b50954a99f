"""Finds the unit in a title, among the indices, serial numbers and remarks that loggers add.

For example, HOBO loggers write `Temp, °F (LGR S/N: 20731)`, Campbell's write `T(1)`, and others
write `Temp (°F) (Avg)` or `Temp_degF`.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from ..._text import normalize_text
from ...plant import quantities
from ...plant.errors import InputError
from ...plant.quantities import Quantity
from ...units.currencies import mentions_part_or_multiple
from ...units.parsing import is_price, looks_like_unit, to_si
from .column import Column

_MAX_TITLE_LENGTH = 300  # characters that are searched
# Takes the text in [square] or in (round) brackets. Round ones may nest once, as in (W/(m2 K)).
_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_REMARK = re.compile(
    r"(?i)(?!1$)[\d, ]+"  # an index, such as "2,3". A lone "1" may be the unit of a ratio.
    r"|[a-z]{1,4}[-_. ]?\d{2,}\w?"  # a tag or a serial number: "FT-1042", "SN12"
    r"|(ch|no|ai|tc)\.? ?\d"  # a channel: "Ch 1"
    r"|avg|ave(rage)?|mean|max|raw|smp|inst|last|pv|sp|value|actual|measured"  # how it was taken
)
# Takes a title's last word if it follows a comma ("Flow, kg"), or follows a space or an underscore
# and has a sign of a unit ("Flow t/h", "Temp_degF", "Temp deg F").
_TRAILING_UNIT = re.compile(r"(?i)(?:, ?|[ _](?=\S*(?:[°℃℉%/]|deg)))((?:deg |° )?[^\s,_]+)$")
# What stands in place of a unit for timestamps: "dd/mm/yyyy", "hh:mm" or "UTC".
_TIMESTAMP_FORM = re.compile(r"(dd|mm|yy+|hh?)\W|utc$")


class TitleUnit(NamedTuple):
    """The unit that a title gives, which may be empty.

    It `is_definite` if it is a known unit in the title's closing brackets. Any other counts only
    if no unit is given elsewhere.
    """

    unit: str
    is_definite: bool


def find_title_unit(column: Column, quantity: Quantity | None) -> TitleUnit:
    """Return the unit in a column's title. `quantity` is None if the column is not a variable.

    Unknown words in the closing brackets may be a misspelt unit, and a unit of another quantity is
    a mistake. Both are returned, so that the conversion refuses them.
    """

    def may_be_unit(text: str) -> bool:
        return looks_like_unit(text) or is_unit_of(text, quantity)

    title = normalize_text(column.title)[:_MAX_TITLE_LENGTH]
    if quantity and is_price(quantity) and mentions_part_or_multiple(title):
        return TitleUnit(title, is_definite=True)
    bracketed = [(square or curved).strip() for square, curved in _BRACKETS.findall(title)]
    candidates = [text for text in reversed(bracketed) if text and not _is_remark(text, title)]
    is_closing_text_candidate = column.title_unit in candidates
    if is_closing_text_candidate and may_be_unit(column.title_unit):
        return TitleUnit(column.title_unit, is_definite=True)
    trailing = _TRAILING_UNIT.search(_BRACKETS.sub("", title).strip())
    if trailing:
        candidates.append(trailing[1])
    for text in candidates:
        if may_be_unit(text):
            return TitleUnit(text, is_definite=False)
    if is_closing_text_candidate or not bracketed:
        return TitleUnit(column.title_unit, is_definite=False)
    return TitleUnit("", is_definite=False)


def _is_remark(text: str, title: str) -> bool:
    """Tell whether a text in brackets is an index, a tag or a phrase, and so is not a unit."""
    if _REMARK.fullmatch(text):
        return True
    # "x (1)" has the unit of a ratio, but "x(1)" is an element of an array.
    if text == "1" and re.search(r"\w\(1\)", title):
        return True
    without_serial_label = re.sub(r"(?i)\bs/n\b", "", text)  # S/N would pass for a unit
    words = re.split(r"[\s:,#]+", without_serial_label)
    return len(words) > 1 and not any(map(looks_like_unit, words))


def is_unit_of(text: str, quantity: Quantity | None) -> bool:
    """Tell whether a text can be the unit of a quantity, or of a column of times if that is None.

    Any unit with a slash passes for a variable, since one such as m3/h converts only by a density.
    """
    try:
        to_si(1.0, text, quantity or quantities.TIME)
    except InputError:
        if quantity is None:
            return bool(_TIMESTAMP_FORM.match(text.lower()))
        return looks_like_unit(text) and "/" in text
    return True
