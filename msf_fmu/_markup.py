"""Build HTML and SVG markup safely.

A plain ``str`` always counts as text, and is escaped. Only an `Html` string counts as markup.
"""

import html
from collections.abc import Iterable

_VOID_TAGS = {"input", "meta"}  # HTML elements that have no closing tag


class Html(str):
    """Markup that is safe to put in a page without escaping."""


def join(parts: Iterable[str]) -> Html:
    """Concatenate the parts into markup, escaping each that is not already `Html`."""
    return Html("".join(part if isinstance(part, Html) else html.escape(part) for part in parts))


def tag(name: str, /, *children: str, **attributes: object) -> Html:
    """Return one element as markup.

    Parameters
    ----------
    name : str
        The tag name, such as ``"div"``.
    *children : str
        The content. Plain strings are escaped, and `Html` is not.
    **attributes : object
        The attributes. Write ``class_`` for ``class`` and ``data_x`` for ``data-x``. An attribute
        whose value is None is left out.
    """
    attribute_text = ""
    for keyword, value in attributes.items():
        if value is not None:
            attribute = keyword.rstrip("_").replace("_", "-")
            attribute_text += f' {attribute}="{html.escape(str(value))}"'
    closing_tag = "" if name in _VOID_TAGS else f"</{name}>"
    return Html(f"<{name}{attribute_text}>{join(children)}{closing_tag}")


def with_code(text: str) -> Html:
    """Convert text to markup, with each span between backticks in a ``<code>`` element."""
    pieces = text.split("`")  # every second piece lay between backticks
    return join(tag("code", piece) if index % 2 else piece for index, piece in enumerate(pieces))
