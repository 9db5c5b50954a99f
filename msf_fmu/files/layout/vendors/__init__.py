"""The conventions of historians and data services, one file for each.

To add one, write a file here that sets `VENDOR`, import it below, and list it in `VENDORS`.
"""

from ..vendor import combine_vendors
from . import (
    aspen,
    aveva,
    erddap,
    factorytalk,
    haystack,
    honeywell,
    ignition,
    labview,
    niagara,
    noaa,
    pi,
    usgs,
    wincc,
)

VENDORS = (
    aspen.VENDOR,
    aveva.VENDOR,
    erddap.VENDOR,
    factorytalk.VENDOR,
    haystack.VENDOR,
    honeywell.VENDOR,
    ignition.VENDOR,
    labview.VENDOR,
    niagara.VENDOR,
    noaa.VENDOR,
    pi.VENDOR,
    usgs.VENDOR,
    wincc.VENDOR,
)

# A file does not say which system wrote it, so every table is read with the conventions of all.
ALL_VENDORS = combine_vendors(VENDORS)
