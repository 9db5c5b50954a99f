"""TRANSITIONAL: _typed -> _text."""

from ._text import join_words as listed  # TRANSITIONAL: _typed.listed -> _text.join_words
from ._text import normalize_text as plain  # TRANSITIONAL: _typed.plain -> _text.normalize_text
from ._text import quoted  # TRANSITIONAL: _typed.quoted -> _text.quoted

__all__ = ["listed", "plain", "quoted"]
