"""Recognise the fitted plant files that earlier releases wrote.

A fit may replace an earlier fitted file, but never a user's own. Fitted files now end with a line
that says so. Before 0.3, their only sign was a comment "# fitted to ..." beside each fitted value.
"""

# A regular expression for that comment, as `msf calibrate` and `msf monitor` wrote it.
FIT_COMMENT_PATTERN = "# fitted to .+(; 95 % interval|, for (day |[0-9]{4}-))"
# One for any comment that a fit or `msf steady -o` leaves. Before 0.4, the file that `msf steady`
# wrote had no other sign.
STUDY_COMMENT_PATTERN = "# (fitted (earlier )?to |solved for |assumed: given for )"


def reword_fit_comments(text: str) -> str:
    """Reword a plant file's comments on fitted values, so that the pattern no longer matches."""
    return text.replace("# fitted to ", "# fitted earlier to ")
