"""Abbreviations of zones through a change of the clock, and regions with no system database."""

import datetime
import tomllib
import zoneinfo
from pathlib import Path

import pytest

from msf_fmu.files.values import zones

pytestmark = pytest.mark.quick


@pytest.mark.parametrize(
    "region",
    [
        "America/Anchorage",
        "America/Adak",
        "America/St_Johns",
        "America/New_York",
        "Australia/Adelaide",
        "Pacific/Auckland",
        "Asia/Jerusalem",
        "Europe/Lisbon",
        "Europe/London",
    ],
)
def test_the_abbreviations_of_a_region_give_the_true_time_between_rows(read, region):
    start = datetime.datetime(2025, 1, 15, tzinfo=datetime.UTC)
    days = [0, 182, 364]
    moments = [
        (start + datetime.timedelta(day)).astimezone(zoneinfo.ZoneInfo(region)) for day in days
    ]
    rows = "".join(f"{moment:%Y-%m-%d %H:%M %Z},370\n" for moment in moments)
    schedule, _ = read(f"time,steam_temperature [K]\n{rows}")
    assert schedule.time.tolist() == [86400 * day for day in days]


def test_a_region_is_known_on_a_system_with_no_zone_database(read):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    assert "tzdata" in project["project"]["dependencies"]
    zoneinfo.reset_tzpath(to=[])
    zoneinfo.ZoneInfo.clear_cache()
    zones._regions_by_name.cache_clear()
    try:
        rows = "2025-03-30 01:30,370\n2025-03-30 03:30,371\n"
        schedule, _ = read(f"time [Europe/Madrid],steam_temperature [K]\n{rows}")
    finally:
        zoneinfo.reset_tzpath()
    assert schedule.time.tolist() == [0, 3600]
