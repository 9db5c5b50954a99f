"""The last step in reading a table: from columns of text to numbers in SI units, and times.

`collector` gathers the rows and drives the other modules. `alignment` then puts all series on one
list of times, in a `table.Table`.
"""
