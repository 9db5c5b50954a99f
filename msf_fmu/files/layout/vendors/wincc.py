"""Siemens WinCC, whose columns are VarName, TimeString, VarValue and Validity.

Tags such as $RT_OFF$ record events of the system, and a row $RT_COUNT$ closes the file.
"""

from ..vendor import FlagCodes, Vendor

_VALIDITY = FlagCodes(title_endings=("validity",), is_good=lambda code: code == 1, usual=(0, 1, 2))

VENDOR = Vendor(
    tag_titles=("varname",),
    value_titles=("varvalue",),
    flag_codes=(_VALIDITY,),
    closing_labels=("$RT_COUNT$",),
    event_tag_prefixes=("$RT_",),
    circular_log_headers=(("varname", "timestring", "varvalue"),),
)
