"""Plots, tables and values with units in Python, and the example notebook."""

import json
import re
from dataclasses import replace
from pathlib import Path

import nbformat
import numpy as np
import pytest
from cases import plant_named
from nbclient import NotebookClient

import msf_fmu
from msf_fmu import InputError, Simulator, simulate, steady_state
from msf_fmu.plant.wrappers import HtmlTableMixin, PlotMixin
from msf_fmu.report import notebook as report_notebook

ROSSO = plant_named("rosso")
NOTEBOOK = Path(__file__).parents[2] / "examples" / "a_day.ipynb"
STEP = "time [s],steam_temperature [degC]\n0,97\n60,97\n60,20\n600,20\n"


def lines_of_page(path):
    figures = re.findall(r'<script type="application/json">(.*?)</script>', Path(path).read_text())
    return [trace.get("y") for figure in figures for trace in json.loads(figure)["data"]]


def lines_of(figure):
    return [list(trace.y) for trace in figure.data if trace.type != "sankey"]


@pytest.mark.quick
@pytest.mark.parametrize(
    ("mixin", "registry"),
    [
        (HtmlTableMixin, report_notebook.notebook_tables),
        (PlotMixin, report_notebook.notebook_plots),
    ],
)
def test_every_public_result_has_registered_what_it_shows(mixin, registry):
    public = [getattr(msf_fmu, name) for name in msf_fmu.__all__]
    classes = [item for item in public if isinstance(item, type) and issubclass(item, mixin)]
    assert len(classes) >= 5
    assert [item for item in classes if item not in registry.registry] == []


def test_a_runs_figure_has_the_lines_and_the_shading_of_its_page(msf):
    msf("simulate rosso --native", STEP)
    run = simulate(ROSSO, "in.csv", native=True)
    assert lines_of(figure := run.plot()) == lines_of_page("run/report.html")[:6]
    assert [shape.yref for shape in figure.layout.shapes][:2] == ["y domain", "y2 domain"]
    assert lines_of(run.plot("heater_duty"))[0] == pytest.approx(run["heater_duty"], rel=1e-6)
    assert lines_of(run.plot(["stage[3].pressure"]))[0][-1] == pytest.approx(
        run["stage[3].pressure"][-1]
    )
    with pytest.raises(InputError, match=r"no plot of TBX.*TBT"):
        run.plot("TBX")


@pytest.mark.quick
def test_a_steady_state_plots_its_profiles_and_exergy_its_page(msf):
    state = steady_state(ROSSO)
    assert lines_of(state.plot())[0] == pytest.approx(
        state.profile("brine_temperature") - 273.15, rel=1e-4
    )
    msf("exergy rosso -o .")
    figure = msf_fmu.exergy(ROSSO).plot()
    assert figure.data[0].type == "sankey" and lines_of(figure) == lines_of_page("exergy.html")[1:]


def test_a_calibration_plots_what_was_measured():
    log = {"TBT": [362.0, 362.1, 361.9, 362.0]}
    fit = msf_fmu.calibrate(ROSSO, log, ["heater_fouling"], native=False, holdout=0)
    assert lines_of(fit.plot())[0] == pytest.approx(np.array(log["TBT"]) - 273.15)
    assert "heater_fouling" in fit._repr_html_()


def test_plants_and_results_are_tables_in_which_text_stays_text(tmp_path):
    shown = replace(ROSSO, name="<b>mine</b>")._repr_html_()
    assert "&lt;b&gt;mine" in shown and "<td><code>steam_temperature</code></td>" in shown
    state = steady_state(ROSSO)
    for result, figure in [
        (state, f"{state['GOR']:.4f}"),
        (simulate(ROSSO, stop=1000.0, step=1000.0), f"{state['distillate_flow']:.1f}"),
        (msf_fmu.exergy(ROSSO), "minimum work"),
        (msf_fmu.optimize(ROSSO, demand=240.0), "240.00"),
        (msf_fmu.sweep(ROSSO, {"makeup_flow": [1234.5]}, out=tmp_path), "1234.5"),
    ]:
        assert re.search(rf"<td[^>]*>{figure}</td>", result._repr_html_())


def test_a_value_may_come_with_its_unit(tmp_path):
    hot = steady_state(ROSSO, steam_temperature=372.15)["TBT"]
    ramp = {"time": ["0 s", "1 min"], "steam_temperature": ["99 degC", "210.2 degF"]}
    (simulator := Simulator(plant=ROSSO, start_time="1 h")).set(steam_temperature="99 degC")
    simulator.step("2 d")
    found = [
        steady_state(ROSSO, steam_temperature="99 degC")["TBT"],
        steady_state(ROSSO.with_values({"steam_temperature": "99 degC"}))["TBT"],
        steady_state(ROSSO, fix={"TBT": f"{hot - 273.15} degC"}, free=["steam_temperature"])["TBT"],
        simulate(ROSSO, ramp, "2 min", step="1 min")["TBT"][2],
        msf_fmu.sweep(ROSSO, {"steam_temperature": ["99 degC"]}, out=tmp_path)["TBT"][0],
        msf_fmu.exergy(ROSSO, steam_temperature="99 degC").streams["heater_outlet"]["temperature"],
        simulator["TBT"],
    ]
    assert found == pytest.approx([hot] * 7, abs=1e-3) and simulator.time == 49 * 3600
    best = msf_fmu.optimize(ROSSO, demand="864 t/h", limits={"TBT": (None, "88 degC")})
    assert (best.state["distillate_flow"], best.limits["TBT"][1]) == pytest.approx((240, 361.15))
    assert ROSSO.operable({"recovery.area": "1 ha"}).recovery.area == 1e4
    cost = steady_state(ROSSO).cost
    assert cost("8 USD/t", "60 USD/MWh") == pytest.approx(cost(8e-3, 60 / 3.6e9))


def test_a_design_takes_units_too():
    plant = msf_fmu.design_plant(
        "360 t/h", "100 degC", 6, "77 degF", settings={"tube_velocity": "2 m/s"}
    )
    state = steady_state(plant)
    found = [state[name] for name in ("distillate_flow", "TBT", "seawater_temperature")]
    assert found == pytest.approx([100, 373.15, 298.15], rel=1e-4)


@pytest.mark.parametrize(("text", "cause"), [("99", "unit is missing"), ("99 kg", "not a known")])
def test_text_needs_a_unit_that_fits(text, cause):
    with pytest.raises(InputError, match=f"steam_temperature.*{cause}"):
        steady_state(ROSSO, steam_temperature=text)


def test_the_example_is_stored_without_outputs_and_runs(tmp_path):
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    kinds = {kind for cell in code for output in cell.outputs for kind in output.get("data", ())}
    assert {"text/html", "application/vnd.plotly.v1+json"} <= kinds
    assert re.search(r"The trip cost \d,\d{3} t of water", code[-1].outputs[0].text)
