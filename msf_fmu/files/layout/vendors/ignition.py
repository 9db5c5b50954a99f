"""Ignition's table of tag history, whose column dataintegrity holds an OPC quality."""

from ..vendor import OPC_GOOD_CODES, FlagCodes, HeaderSignature, Vendor

_DATA_INTEGRITY = FlagCodes(
    title_endings=("dataintegrity",),
    is_good=lambda code: code in OPC_GOOD_CODES,
    usual=OPC_GOOD_CODES,
)
_SIGNATURE = HeaderSignature(
    system="Ignition",
    titles=("tagid", "intvalue", "floatvalue", "dataintegrity", "tstamp"),
    value_title="floatvalue",
    flag_title="dataintegrity",
)

VENDOR = Vendor(
    value_titles=("floatvalue",),
    flag_codes=(_DATA_INTEGRITY,),
    signatures=(_SIGNATURE,),
)
