"""The equations of the plant, with one file for each part of it.

Start at equations.py, which joins the parts, and at part.py, which says what a part is.
"""
