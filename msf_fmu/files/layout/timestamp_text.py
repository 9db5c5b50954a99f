"""Recognises cells that look like dates or clock times, and brings their many forms into one.

That form is a *day part* followed by a *clock part*, as in "Mon 30-Jun-25 " and "11:40:00 PM CEST".
Either may be missing. Nothing here decides whether the day or the month comes first.
"""

from __future__ import annotations

import functools
import re

from ..._text import normalize_text

MAX_TIMESTAMP_LENGTH = 100  # characters

# Three numbers or names of months, in lower case: "2025-06-30", "30.06.25", "jun 30, 2025".
_DATE = r"(?:\d{1,4}|[a-z]{3,9})[-/. ]+(?:\d{1,2}|[a-z]{3,9})[-/., ]+\d{1,4}(?![\d:])"
# A weekday, a date and ISO 8601's "T", each optional: "monday, 30/06/2025 ", "2025-06-30t".
_DAY_PART = re.compile(rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ?)?(?P<date>{_DATE})?,? ?t?")
# The position just before the hours of a clock time.
_START_OF_CLOCK = re.compile(r"(?<!\d)(?=\d+:)")
# Hours and minutes that follow no letter but "t": "23:40" and "30t23:40", but not "ch1:20".
_HOURS_AND_MINUTES = re.compile(r"(?<![^\Wt\d])\d+:\d\d")
# As in "1.234.567" and "30.06.2025". The first is a number, although it fits the pattern of a date.
_NUMBER_WITH_THOUSANDS_MARKS = re.compile(r"[\d., ]+\d{3}")
_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.\d{4}")

# Each pattern with its replacement in the standard form.
_OTHER_FORMS = {
    # Java and C: "Sat Jun 14 23:50:00 CEST 2025" becomes "14 Jun 2025 23:50:00 CEST".
    re.compile(r"^(?:\w{3} )?([^\W\d]{3}) +(\d\d?) (\d+:\S+(?: \S+)?) (\d{4})$"): r"\2 \1 \4 \3",
    # A clock with points: "14.06.2025 23.50.00".
    re.compile(r"^(\S{8,10})[ T-](\d\d?)\.(\d\d)\.(\d\d)\b"): r"\1 \2:\3:\4",
    # A clock with no marks: "2025-06-14 2350" and "2025-06-14 235000".
    re.compile(r"^(\S+[-/.]\S+[-/.]\d+)[ T](\d\d)(\d\d)$"): r"\1 \2:\3",
    re.compile(r"^(\S+[-/.]\S+[-/.]\d+)[ T](\d\d)(\d\d)(\d\d)$"): r"\1 \2:\3:\4",
}
# Year, month and day in Chinese, Japanese or Korean, as in "2025年6月30日".
_EAST_ASIAN_DATE = re.compile(r"(\d+)[年년] ?(\d+)[月월] ?(\d+)[日일] ?")
# AM and PM in Arabic, Japanese, Chinese and Korean.
_AM_PM_MARKS = {"am": "صباح\\w*|ص|午前|上午|오전", "pm": "مساء\\w*|م|午後|下午|오후"}
# The same as a whole cell without its points and spaces, also in Latin and Greek letters.
_AM_PM_CELLS = {
    "am": re.compile(f"am|vorm|vm|öö|πμ|{_AM_PM_MARKS['am']}"),
    "pm": re.compile(f"pm|nachm|nm|ös|μμ|{_AM_PM_MARKS['pm']}"),
}


@functools.lru_cache(maxsize=16)
def read_am_or_pm(cell: str) -> str | None:
    """Return "am" or "pm" for a cell such as "PM", "p. m." or "午後", and None for any other."""
    letters = re.sub(r"[. ]", "", normalize_text(cell).lower())
    return next((mark for mark, cells in _AM_PM_CELLS.items() if cells.fullmatch(letters)), None)


def looks_like_timestamp(cell: str) -> bool:
    """Tell whether a cell looks like a clock time or a date, and not like a number or a name."""
    text = normalize_timestamp(cell[:MAX_TIMESTAMP_LENGTH]).lower()
    if _HOURS_AND_MINUTES.search(text):
        day_part, _ = split_day_and_clock(text)
        return extract_date(day_part) is not None or text[0].isdigit()
    if _DOTTED_DATE.fullmatch(text):
        return True
    return bool(re.match(_DATE, text)) and not _NUMBER_WITH_THOUSANDS_MARKS.fullmatch(text)


def normalize_timestamp(cell: str) -> str:
    """Rewrite a timestamp of another form or script as date, clock with colons, and am or pm."""
    for pattern, standard_form in _OTHER_FORMS.items():
        cell = pattern.sub(standard_form, cell)
    if cell.isascii():
        return cell
    text = _EAST_ASIAN_DATE.sub(r"\1-\2-\3 ", normalize_text(cell))
    for am_or_pm, marks in _AM_PM_MARKS.items():
        if re.search(marks, text):
            without_mark = normalize_text(re.sub(marks, " ", text))
            return f"{without_mark} {am_or_pm}"
    return text.strip()


def split_day_and_clock(cell: str) -> tuple[str, str]:
    """Split "2025-06-30 23:40" into "2025-06-30 " and "23:40". Either part may be empty."""
    parts = _START_OF_CLOCK.split(cell, maxsplit=1)
    if len(parts) == 1:
        return cell, ""
    return parts[0], parts[1]


@functools.lru_cache(maxsize=16)
def extract_date(day_part: str) -> str | None:
    """Return the date in a day part, in lower case and without a weekday.

    The result is "" if the part has no date, and None if the text is no day part at all.
    """
    match = _DAY_PART.fullmatch(normalize_text(day_part).lower())
    if match is None:
        return None
    return match["date"] or ""
