"""`msf inspect` shows how a table is read."""

import re
import shlex
from pathlib import Path

import pytest

LOG = (
    "Exported by the night shift\nTimestamp;TT1 (°F);Quality;Pump\n14.06.2025 09:40;206,6;Good;on\n"
    "14.06.2025 09:50;0;Bad;on\n14.06.2025 10:10;208,4;Good;on\n"
)


def lines(text):
    return [re.sub("  +", " | ", line.strip()) for line in text.splitlines()]


@pytest.mark.quick
def test_it_shows_how_a_table_is_read(msf):
    Path("log.csv").write_text(LOG, encoding="utf-16")
    shown = msf("inspect log.csv --map TT1=steam_temperature --map Timestamp=time[Asia/Riyadh]")
    assert shown.status == 0
    assert {
        "encoding | utf-16",
        "separator | semicolons",
        "header | row 2",
        "time | 30 min, from 2025-06-14 09:40 to 2025-06-14 10:10",
        "zone | Asia/Riyadh",
        "gaps | 1 in steam_temperature",
        "TT1 (°F) | steam_temperature | mapped | °F | its title",
        "Quality | flag | its title, cells and place",
        "Pump | not read | no name that is read",
        "3 | 2025-06-14 09:40 | 0 | 97.0000",
        "4 | 2025-06-14 09:50 | 600 | -",
    } <= {*lines(shown.out)}


def test_an_error_leads_to_it_and_it_leads_to_a_run(msf):
    Path("my log.csv").write_text(LOG, encoding="utf-8")
    error = msf(run := ["simulate", "rosso", "--inputs", "my log.csv"]).err
    shown = msf(shlex.split(re.search("run msf (.*) with the same flags", error)[1]))
    assert shown.status == 2 and "header | row 2" in lines(shown.out)
    assert "No column to read" in shown.err and "msf inspect" not in shown.err
    flags = shlex.split(shown.out.splitlines()[-1])
    assert flags == ["--map", "TT1 (°F)=steam_temperature"]
    assert msf([*run, "--stop", "20s", *flags]).status == 0


def test_a_log_is_read_with_its_outputs(msf):
    Path("log.csv").write_text("time [h],TBT [degC],BBT [bar]\n0,90,40\n")
    assert "msf inspect log.csv --log" in msf("calibrate rosso --data log.csv").err
    shown = msf("inspect log.csv --log --map BBT= --units us")
    assert shown.status == 0 and "2 | 0 | 194.000" in lines(shown.out)
