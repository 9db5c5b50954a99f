"""The second step in reading a table: from rows of cells to columns, each with its role.

`header` finds the row of titles, `table_layout` decides what each column is for, `body` passes on
the rows that hold values, and `row_blocks` deals those out to the series that they belong to.
"""
