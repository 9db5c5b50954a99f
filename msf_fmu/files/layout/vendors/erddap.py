"""Sea data from an ERDDAP server, with a row of units and flags under titles like sst_qc_agg."""

from ..vendor import FlagCodes, Vendor

# These are the codes of QARTOD and OceanSITES, in which 3 is suspect and 4 is bad.
_QC_CODES = FlagCodes(
    title_endings=("qc", "qcflag", "qcagg"),
    is_good=lambda code: code in (0, 1, 2),
    usual=range(10),
)

VENDOR = Vendor(flag_codes=(_QC_CODES,))
