"""Finds the columns that may hold quality flags, and the values that each of them is about.

A historian marks each sample as good or bad with a *flag*. A column holds flags for certain if the
user's map or a vendor's whole header says so. Otherwise it is only a *candidate*: its title must
suggest flags, its position must tell whose they are, and, as is checked once all rows are read,
most of its cells must be flags.

A column's *key* is its title in lower case, with only its letters and digits.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from ...units.parsing import looks_like_unit
from .column import QUALITY, Column
from .vendor import HeaderSignature
from .vendors import ALL_VENDORS

VENDOR_CODES_BY_ENDING = {
    ending: codes for codes in ALL_VENDORS.flag_codes for ending in codes.title_endings
}
_VENDOR_ENDINGS = "|".join([*ALL_VENDORS.flag_title_endings, *VENDOR_CODES_BY_ENDING])
# Splits a key such as "t2qc" or "opcquality2" into what the flags are about and the word for them.
_FLAG_KEY = re.compile(
    r"(?P<subject>.*?)"
    rf"(?P<ending>(?:opc|data)?quality(?:flag|code)?|status(?:code)?|flags?|{_VENDOR_ENDINGS})\d*"
)
# A column with such a title may as well hold the state of the plant.
_VAGUE_ENDINGS = ("status", "statuscode", "flag", "flags")
# Subjects that mean the row's own value, as in `Tag Quality` or `DataStatus`.
_GENERIC_SUBJECTS = ("", "tag", "value", "data", "sample", "point", "item")
_MAX_DISTANCE = 2  # columns from a value to its flag, where one title of flags repeats


class FlagCandidate(NamedTuple):
    """A column that may hold quality flags.

    Attributes
    ----------
    column : Column
        The column.
    subject, ending : str
        The two parts of its key: "t2" and "qc" for `T2_qc`. The subject may be empty.
    proof : str
        Why it holds flags whatever its cells are, such as "mapped". It is empty if that is unsure.
    is_good : callable, optional
        A vendor's own rule, which tells whether a cell marks a good sample.
    """

    column: Column
    subject: str
    ending: str
    proof: str = ""
    is_good: Callable[[str], bool] | None = None

    @property
    def is_strong(self) -> bool:
        """Whether it is proven, or has a title like `Quality`, less vague than `Status`."""
        return bool(self.proof) or self.ending not in _VAGUE_ENDINGS

    def is_titled_after(self, value_column: Column) -> bool:
        """Tell whether its subject is that column: `T2_qc` is titled after `T2`, but not `T21`."""
        return bool(self.subject and re.match(rf"{self.subject}(?!\d)", value_column.key))


def as_flag_candidate(column: Column, signature: HeaderSignature | None) -> FlagCandidate | None:
    """Return a column as a candidate if the vendor's header, the map or its title suggests flags.

    A title with a unit, such as `Quality (ppm)`, is a measurement. Only per cent may be a flag's.
    """
    match = _FLAG_KEY.fullmatch(column.key)
    subject, ending = match.groups() if match else ("", "")
    if signature and column.key == signature.flag_title:
        return FlagCandidate(
            column,
            subject="",
            ending=ending,
            proof=f"the header is {signature.system}'s",
            is_good=signature.is_good,
        )
    if column.name == QUALITY:
        return FlagCandidate(column, subject, ending, proof="mapped")
    is_measurement = column.title_unit != "%" and looks_like_unit(column.title_unit)
    if match and not is_measurement:
        return FlagCandidate(column, subject, ending)
    return None


def candidates_in_long_table(
    value_column: Column, candidates: list[FlagCandidate]
) -> list[FlagCandidate]:
    """Return the candidates that apply in a table with one sample a row.

    These are the proven ones, or else those whose title is about the value of the row.
    """
    proven = [candidate for candidate in candidates if candidate.proof]
    if proven:
        return proven
    return [
        candidate
        for candidate in candidates
        if candidate.subject in _GENERIC_SUBJECTS or candidate.is_titled_after(value_column)
    ]


def candidates_in_wide_table(
    value_column: Column, candidates: list[FlagCandidate]
) -> list[FlagCandidate]:
    """Return the candidates that apply to one column, in a table with a column for each tag.

    These are the ones titled after it, such as `T2_qc`, and general ones, such as `Quality`. A
    general title that occurs once is for the whole row. If it repeats, as in
    `T1,Quality,T2,Quality.1`, each is for the values just before it.
    """
    applying = []
    general_by_title: dict[str, list[FlagCandidate]] = {}
    for candidate in candidates:
        if candidate.is_titled_after(value_column):
            applying.append(candidate)
        elif not candidate.subject or candidate.proof:
            without_number = candidate.column.bare_title.rstrip("0123456789._ ")
            general_by_title.setdefault(without_number, []).append(candidate)
    for namesakes in general_by_title.values():
        for candidate in namesakes:
            distance = candidate.column.index - value_column.index
            if len(namesakes) == 1 or 0 < distance <= _MAX_DISTANCE:
                applying.append(candidate)
                break
    return applying


def parse_flag_code(cell: str) -> int | None:
    """Return the whole number in a cell such as "192", "192.0" or "True", or else None."""
    if cell.lower() in ("true", "false"):
        return int(cell.lower() == "true")
    match = re.fullmatch(r"(-?[0-9]{1,12})([.,]0*)?", cell)
    return int(match[1]) if match else None
