"""How to describe the export of a historian or a data service to the reader.

Each file in `vendors/` fills in one `Vendor`. Titles here are *keys*: in lower case, with only
their letters and digits, so "IP_TREND_VALUE" is "iptrendvalue". A *long* table has one sample a
row, with a column of tags and a column of values. A *flag* marks a sample as good or bad.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

from ..sources.sheet import Chunk
from .column import Column

OPC_GOOD_CODES = range(192, 220)  # the qualities of the OPC standard that mean "good"


class FlagCodes(NamedTuple):
    """The meaning of flags that are whole numbers.

    Attributes
    ----------
    title_endings : tuple of str
        How the key of such a column ends: "qc" matches "sst_qc".
    is_good : callable
        Tells whether a code marks a good sample.
    usual : container of int
        The codes that most cells must have, or else the column is taken for something else.
    """

    title_endings: tuple[str, ...]
    is_good: Callable[[int], bool]
    usual: Container[int]


class HeaderSignature(NamedTuple):
    """A set of titles that identifies one system, and so settles what two of its columns hold.

    Attributes
    ----------
    system : str
        The system's name, for `msf inspect`.
    titles : tuple of str
        The keys that the header must all have.
    value_title, flag_title : str
        The keys of the columns of values and of flags.
    is_good : callable, optional
        Tells whether a flag's text marks a good sample, if the general rules do not apply.
    """

    system: str
    titles: tuple[str, ...]
    value_title: str
    flag_title: str
    is_good: Callable[[str], bool] | None = None


@dataclass(frozen=True)
class Vendor:
    """The conventions of an export that the reader's general rules do not cover.

    Attributes
    ----------
    time_titles : tuple of str
        Keys of columns of times.
    tag_titles, value_titles : tuple of str
        Keys of a long table's columns of tags and of values.
    flag_title_endings : tuple of str
        How the key of a column of flags ends, if those are words or OPC qualities.
    flag_codes : tuple of FlagCodes
        Flags that are numbers with a meaning of their own.
    good_status_words, bad_status_words : tuple of str
        In lower case, the words of a point's status, which may stand in brackets: "{down,stale}".
    signatures : tuple of HeaderSignature
        Whole headers that identify the system.
    summary_labels : tuple of str
        Labels of rows to skip, which sum up the others and have no time.
    closing_labels : tuple of str
        Labels of rows to skip, even if they have a number in place of the time.
    format_cell_patterns : tuple of str
        Regular expressions. The row below the header is skipped if all its cells match.
    event_tag_prefixes : tuple of str
        How those tags begin that record the system's events, and are no measurements.
    circular_log_headers : tuple of tuple of str
        Sets of keys. A header with all of one set is that of a log that overwrites its oldest rows.
    missing_value_patterns : tuple of str
        Regular expressions for cells that mean "no sample", although they have digits.
    fill_values : tuple of float
        Numbers that stand for a missing sample, without their sign.
    header_fixes : tuple of callable
        Functions that rearrange the list of columns in place, given the first rows.
    """

    time_titles: tuple[str, ...] = ()
    tag_titles: tuple[str, ...] = ()
    value_titles: tuple[str, ...] = ()
    flag_title_endings: tuple[str, ...] = ()
    flag_codes: tuple[FlagCodes, ...] = ()
    good_status_words: tuple[str, ...] = ()
    bad_status_words: tuple[str, ...] = ()
    signatures: tuple[HeaderSignature, ...] = ()
    summary_labels: tuple[str, ...] = ()
    closing_labels: tuple[str, ...] = ()
    format_cell_patterns: tuple[str, ...] = ()
    event_tag_prefixes: tuple[str, ...] = ()
    circular_log_headers: tuple[tuple[str, ...], ...] = ()
    missing_value_patterns: tuple[str, ...] = ()
    fill_values: tuple[float, ...] = ()
    header_fixes: tuple[Callable[[list[Column], Chunk], None], ...] = ()


def combine_vendors(vendors: Sequence[Vendor]) -> Vendor:
    """Return one Vendor that has the conventions of all these, in their order."""
    combined = {}
    for field in fields(Vendor):
        entries = []
        for vendor in vendors:
            entries += getattr(vendor, field.name)
        combined[field.name] = tuple(entries)
    return Vendor(**combined)
