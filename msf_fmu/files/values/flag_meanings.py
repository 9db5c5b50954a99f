"""Interprets the cells of a column of quality flags: words, OPC qualities or a vendor's codes.

A historian marks each sample with a *flag*. The *verdict* on a flag is True for a good sample,
False for a bad one, and None if its meaning is not known. A *candidate* is a column whose title
suggests flags. It is *strong* if the title is like `Quality`, and not vague like `Status`. It has
*proof* if the user's map or a vendor's whole header says that it holds flags.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Container

import numpy as np

from ..._text import normalize_text
from ..layout.flag_columns import VENDOR_CODES_BY_ENDING, FlagCandidate, parse_flag_code
from ..layout.vendor import OPC_GOOD_CODES, FlagCodes
from ..layout.vendors import ALL_VENDORS

Verdict = bool | None
CodeRule = Callable[[int], bool]  # tells whether a numeric flag marks a good sample

# In lower case: "good", "raw, good", "ok", and an empty cell.
_GOOD_FLAG = re.compile(r"(raw\W*)?(good.*|ok|valid|normal|pass|gut|g)?")
_BAD_WORDS = "bad|uncertain|suspect|invalid|questionable|doubtful|timeout|no ?data|missing"
_FAILURE_WORDS = "fail(?:ed|ure)?|error"
_INSTRUMENT_WORDS = (
    r"comm\w*|sensor|device|config\w*|i/o|scan|calc|input|total|data|value|quality|raw"
)
# "Bad", "Comm Fail", "Bad Input", "Bad (0)" or "BadNoCommunication", but not a remark on the plant
# such as "steam failure" or "bad weather".
_BAD_FLAG = re.compile(
    rf"(?i:(?:(?:{_INSTRUMENT_WORDS})\W*(?:{_BAD_WORDS}|{_FAILURE_WORDS})|{_BAD_WORDS})"
    rf"(?: (?:{_INSTRUMENT_WORDS}))?)"
    r"(?:_?[A-Z]\w+| ?\(\d+\))?"
)
# Any text with such a word in it, as in "Bad: Not Connected".
_MENTIONS_BAD = re.compile(rf"(?i).*(?:{_BAD_WORDS}|{_FAILURE_WORDS}|fault).*")
_SAYS_GOOD = re.compile(r"(?i)[{\[(<]?good|[{\[(<]ok\W")
# A status in brackets, as in "{down,stale}" and "[OK]". Niagara may add a priority: "{ok} @ def".
BRACKETED_STATUS = re.compile(r"[{\[(<](?P<words>[^{}\[\]<>]*)[}\])>](?: ?@ ?\w+)?")
# Unlike "down" or "fault", these status words cannot describe a pump or a plant.
_ONLY_OF_SAMPLES = re.compile(r"stale|remote|unacked", re.IGNORECASE)

_COMMON_OPC_GOOD_CODES = {192, 216}
_OPC_CODES = {*range(32), *range(64, 96), *OPC_GOOD_CODES}  # bad, uncertain and good


def interpret_flags(
    candidate: FlagCandidate, texts: list[str], counts: np.ndarray, is_long_table: bool
) -> list[Verdict] | None:
    """Return a verdict on each different cell of a column, or None if they are not flags.

    Parameters
    ----------
    candidate : FlagCandidate
        The column.
    texts : list of str
        Its different cells.
    counts : numpy.ndarray
        The number of rows with each of them.
    is_long_table : bool
        Whether the table has one sample a row. A status is then that of the sample.
    """
    if candidate.is_good:
        return [candidate.is_good(text) for text in texts]
    is_surely_flags = bool(candidate.proof) or any(map(_SAYS_GOOD.match, texts))
    # Under `Status`, "normal" and "failure" may be states of the plant, whose samples are good.
    may_be_plant_state = (
        not candidate.is_strong and not is_long_table and "normal" in map(str.lower, texts)
    )
    is_about_samples = (
        candidate.is_strong or is_long_table or any(map(_ONLY_OF_SAMPLES.search, texts))
    )
    has_bare_statuses = is_about_samples and "ok" in map(str.lower, texts)
    codes = [parse_flag_code(text) for text in texts]
    code_rule = _rule_for_codes(candidate, codes, counts)
    verdicts: list[Verdict] = []
    for text, code in zip(texts, codes, strict=True):
        if has_bare_statuses and text != "NULL" and _verdict_on_status(text) is not None:
            verdicts.append(_verdict_on_status(text))  # NULL is a database's empty cell
        elif code is None:
            failure_is_bad = not may_be_plant_state
            verdicts.append(_verdict_on_word(text, is_surely_flags, failure_is_bad))
        else:
            verdicts.append(code_rule(code) if code_rule else None)

    if candidate.proof:
        return verdicts
    if _are_mostly_known(texts, verdicts, counts) and (False in verdicts or not may_be_plant_state):
        return verdicts
    # As in "Bueno" and "Bad" under `Quality`: of two words, the unknown one is taken as good.
    if candidate.is_strong and len(texts) == 2 and False in map(verdict_under_any_title, texts):
        return verdicts
    return None


def _are_mostly_known(texts: list[str], verdicts: list[Verdict], counts: np.ndarray) -> bool:
    """Tell whether some rows, and at least half of those that are filled, have a verdict."""
    is_filled = np.array([bool(text) for text in texts])
    is_known = is_filled & np.array([verdict is not None for verdict in verdicts])
    return bool(is_known.any() and 2 * counts[is_known].sum() >= counts[is_filled].sum())


def verdict_under_any_title(text: str) -> Verdict:
    """Return the verdict on a word such as `Good` or `INVALID`, which is a flag in any column."""
    if not text:
        return None
    return _verdict_on_word(text, is_surely_flags=False, failure_is_bad=False)


def _verdict_on_word(text: str, is_surely_flags: bool, failure_is_bad: bool) -> Verdict:
    """Return the verdict on a cell that is not a number.

    In a column that `is_surely_flags`, any text with a bad word in it is bad. A bare "Error" or
    "Failed" is bad too if `failure_is_bad`.
    """
    word = normalize_text(text)
    if bracketed := BRACKETED_STATUS.fullmatch(word):
        word = bracketed["words"].strip()
        verdict = _verdict_on_status(word)
        if verdict is not None:
            return verdict
    if failure_is_bad and re.fullmatch(_FAILURE_WORDS, word, re.IGNORECASE):
        return False
    bad_pattern = _MENTIONS_BAD if is_surely_flags else _BAD_FLAG
    if bad_pattern.fullmatch(word):
        return False
    return True if _GOOD_FLAG.fullmatch(word.lower()) else None


def _verdict_on_status(text: str) -> Verdict:
    """Return the verdict on status words such as "alarm,stale", of which one bad is enough."""
    words = {re.sub(r"[ _-]", "", word) for word in re.split(r"[,;|+/]", text.lower())}
    words |= set(text.lower().split()).intersection(ALL_VENDORS.bad_status_words)
    if not words.isdisjoint(ALL_VENDORS.bad_status_words):
        return False
    return True if words.issubset(ALL_VENDORS.good_status_words) else None


def _rule_for_codes(
    candidate: FlagCandidate, codes: list[int | None], counts: np.ndarray
) -> CodeRule | None:
    """Return the rule for a column's numbers, or None if they are no vendor's and not OPC's.

    `codes` has the number in each different cell, or None for a word.
    """
    vendor_codes = VENDOR_CODES_BY_ENDING.get(candidate.ending)
    if vendor_codes:
        if candidate.proof or _look_like_vendor_codes(vendor_codes, codes, counts):
            return vendor_codes.is_good
        return None
    if _look_like_opc_codes(candidate, codes, counts):
        return lambda code: code in OPC_GOOD_CODES
    return None


def _look_like_vendor_codes(
    vendor_codes: FlagCodes, codes: list[int | None], counts: np.ndarray
) -> bool:
    """Tell whether numbers repeat as flags do, and are all usual, or half usual and some good."""
    codes_repeat = len(codes) <= counts.sum() // 2 + 1  # unlike a counter 1, 2, 3 under `qc`
    usual_share = _share_of_rows(vendor_codes.usual, codes, counts)
    has_good_code = any(code is not None and vendor_codes.is_good(code) for code in codes)
    return bool(codes_repeat and (usual_share == 1 or (usual_share >= 0.5 and has_good_code)))


def _look_like_opc_codes(
    candidate: FlagCandidate, codes: list[int | None], counts: np.ndarray
) -> bool:
    """Tell whether numbers are OPC qualities, of which at least one must be good.

    Without proof, 192 or 216 must occur. Also the title must start with OPC, or all cells must be
    OPC's codes, or most must be good ones.
    """
    good_share = _share_of_rows(OPC_GOOD_CODES, codes, counts)
    if candidate.proof:
        return good_share > 0
    if _COMMON_OPC_GOOD_CODES.isdisjoint(codes):
        return False
    are_all_opc = _share_of_rows(_OPC_CODES, codes, counts) == 1
    return candidate.ending.startswith("opc") or are_all_opc or good_share > 0.5


def _share_of_rows(among: Container[int], codes: list[int | None], counts: np.ndarray) -> float:
    """Return the share of rows whose code is `among` some, given each code's count of rows."""
    is_among = [code is not None and code in among for code in codes]
    return float(counts[is_among].sum() / counts.sum())
