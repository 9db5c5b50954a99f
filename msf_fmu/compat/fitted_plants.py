"""Recognise the fitted plant files that releases before 0.3 wrote.

A fit may replace an earlier fitted file, but never a user's own. Fitted files now end with a line
that says so. Before 0.3, their only sign was a comment "# fitted to ..." beside each fitted value.
"""

# A regular expression for that comment, as `msf calibrate` and `msf monitor` wrote it.
FIT_COMMENT_PATTERN = "# fitted to .+(; 95 % interval|, for (day |[0-9]{4}-))"


def reword_fit_comments(text: str) -> str:
    """Reword a plant file's comments on fitted values, so that the pattern no longer matches."""
    return text.replace("# fitted to ", "# fitted earlier to ")
