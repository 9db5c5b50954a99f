"""The report of a run, as a file and in a browser."""

import dataclasses
import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from msf_fmu import load_plant
from msf_fmu.model.status import WARNING_TEXT, PlantWarning
from msf_fmu.model.variables import STATUS, VariableTable
from msf_fmu.report import display, page
from msf_fmu.report.recording import Recording
from msf_fmu.report.run_report import write_report

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
AWKWARD = '</script><b id="leak">"A&B" %s */\nمحطة'
WATCH_ERRORS = """<script>
const errors = [];
addEventListener("error", (event) => errors.push(event.message));
addEventListener("unhandledrejection", (event) => errors.push(String(event.reason)));
addEventListener("securitypolicyviolation", (event) => errors.push(event.blockedURI));
</script>"""
USE_THE_PAGE = """<script>
plotsDrawn.then(async (plots) => {
  const timed = plots.filter((plot) => plot.dataset.link);
  const moment = () => ({
    clock: document.getElementById("clock").textContent,
    tbt: document.querySelector("[data-value=TBT]").textContent,
    fill: document.querySelector("[data-fill=TBT]").style.fill,
    brine: plots.find((plot) => !plot.dataset.link).data[1].y[0],
  });
  const end = moment();
  const slider = document.getElementById("moment");
  slider.value = 0;
  slider.dispatchEvent(new Event("input"));
  await Plotly.relayout(timed[0], { "xaxis.range": [1, 2] });
  const found = {
    errors, end, start: moment(),
    title: document.querySelector("h1").textContent,
    leaked: document.getElementById("leak") !== null,
    blank: plots.filter((plot) => !plot.querySelector(".trace path")).length,
    shapes: Object.fromEntries(timed.map((p) => [p.data[0].name, p.data[0].line.shape ?? null])),
    ranges: timed.map((plot) => plot.layout.xaxis.range),
    overflow: document.documentElement.scrollWidth > innerWidth,
  };
  document.documentElement.innerHTML = "<body><pre></pre></body>";
  document.querySelector("pre").textContent = JSON.stringify(found);
});
</script>"""


@pytest.fixture(scope="module")
def plant():
    return load_plant("rosso")


def made_up_run(plant, count, statuses=(), noise=0.0):
    """Rows 20 s apart. Temperatures start at 90 degC and are 95 degC from the second row on."""
    variables = VariableTable(plant)
    columns = [*variables.settings, *variables.outputs, STATUS]
    is_temperature = np.array([column.quantity.unit == "K" for column in columns])
    nominal = np.array([column.nominal for column in columns])
    recording, random = Recording(columns), np.random.default_rng(0)
    for i in range(count):
        values = np.where(is_temperature, 368.15 if i else 363.15, nominal)
        values *= 1 + noise * random.random(len(columns))
        values[-1] = statuses[i] if i < len(statuses) else 0
        recording.add(np.r_[20.0 * i, values])
    return recording


def report_text(folder, plant, recording, **options):
    write_report(folder / "report.html", plant, recording, **options)
    markup = (folder / "report.html").read_text(encoding="utf-8")
    return html.unescape(re.sub(r"<(script|style).*?</\1>|<[^>]*>", "", markup, flags=re.S))


def test_says_what_happened_and_when(tmp_path, plant):
    recording = made_up_run(plant, 10, statuses=[0, 0, 8, 8, 8, 0, 8])
    text = report_text(tmp_path, plant, recording, failure="No <steam>.", notes=["Read as degC."])
    assert WARNING_TEXT[PlantWarning.NO_HEATING] + "From 40 s to 1 min 20 s; at 2 min." in text
    assert "TBT95 °C90 at the start" in text
    for expected in ("stopped early", "No <steam>.", "Read as degC.", plant.source, "3995"):
        assert expected in text
    assert "no warnings" not in text


@pytest.mark.parametrize(
    ("statuses", "verdict"), [([], "no results"), ([0], "no warnings"), ([0, -2], "stopped early")]
)
def test_the_shortest_runs(tmp_path, plant, statuses, verdict):
    assert verdict in report_text(tmp_path, plant, made_up_run(plant, len(statuses), statuses))


def test_the_largest_page_is_under_10_mb(tmp_path, plant):
    largest = plant.with_values({"recovery.stages": 97})
    write_report(tmp_path / "report.html", largest, made_up_run(largest, 4096, noise=0.1))
    assert (tmp_path / "report.html").stat().st_size < 10e6


def test_text_cannot_end_a_data_element():
    element = page.data({"name": AWKWARD})
    content = element.partition(">")[2].removesuffix("</script>")
    assert "<" not in content
    assert json.loads(content) == {"name": AWKWARD}


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0, "0 s"), (0.1 * 3, "0.3 s"), (3599.9999999, "1 h"), (86460, "1 d 1 min")],
)
def test_clock(seconds, text):
    assert display.clock(seconds) == text


def use_in_browser(path):
    markup = path.read_text(encoding="utf-8").replace("<body>", "<body>" + WATCH_ERRORS, 1)
    path.write_text(markup + USE_THE_PAGE, encoding="utf-8")
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--window-size=500,900",
        "--virtual-time-budget=10000",
        "--dump-dom",
    ]
    if os.name == "posix" and os.geteuid() == 0:
        flags.append("--no-sandbox")
    command = [CHROMIUM, *flags, f"--user-data-dir={path.parent / 'profile'}", path.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    found = re.search(r"<body><pre>(.+)</pre></body>", dom.stdout)
    assert found, "the page never finished drawing"
    return json.loads(html.unescape(found[1]))


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on PATH")
def test_the_page_works_in_a_browser(tmp_path, plant):
    awkward = dataclasses.replace(plant, name=AWKWARD, source=AWKWARD)
    recording = made_up_run(plant, 31, statuses=[0, 8, 8])
    write_report(tmp_path / "report.html", awkward, recording, failure=AWKWARD, notes=[AWKWARD])
    found = use_in_browser(tmp_path / "report.html")
    assert found["errors"] == []
    assert (found["title"], found["leaked"]) == (AWKWARD, False)
    assert (found["blank"], found["overflow"]) == (0, False)
    assert found["shapes"].keys() >= {"TBT", "BBT", "distillate_flow", "steam_flow"}
    assert (found["shapes"]["steam_temperature"], found["shapes"]["TBT"]) == ("hv", None)
    assert found["ranges"] == [[1, 2]] * len(found["shapes"])
    assert found["start"].pop("fill") != found["end"].pop("fill")
    assert found["start"] == {"clock": "0 s", "tbt": "90.0 °C", "brine": 90}
    assert found["end"] == {"clock": "10 min", "tbt": "95.0 °C", "brine": 95}
