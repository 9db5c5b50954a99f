"""The first step in reading a table: from bytes to numbered rows of text cells.

Start at `source.open_sheets`. Each file format has a module that returns `sheet.Sheet` objects.
"""
