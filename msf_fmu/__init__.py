"""A dynamic multistage flash desalination plant as an FMI 2.0 component. All values are SI."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from .files.plant_file import load_plant as load_plant
    from .fmi.builder import build_fmu as build_fmu
    from .fmi.modelica import export_modelica as export_modelica
    from .model.errors import InputError as InputError
    from .model.errors import MsfError as MsfError
    from .model.errors import SimulationError as SimulationError
    from .model.errors import SteadyStateError as SteadyStateError
    from .model.plant import Plant as Plant
    from .model.results import SimulationResult as SimulationResult
    from .model.results import SteadyState as SteadyState
    from .model.simulator import Simulator as Simulator
    from .model.status import Failure as Failure
    from .model.status import PlantWarning as PlantWarning
    from .steady import steady_state as steady_state
    from .studies.calibration.result import CalibrationResult as CalibrationResult
    from .studies.calibration.study import calibrate as calibrate
    from .studies.exergy.result import ExergyResult as ExergyResult
    from .studies.exergy.study import exergy as exergy
    from .studies.export import export_ssp as export_ssp
    from .studies.linear import LinearModel as LinearModel
    from .studies.linear import linearize as linearize
    from .studies.optimisation.study import Optimum as Optimum
    from .studies.optimisation.study import optimize as optimize
    from .studies.simulation import simulate as simulate
    from .studies.sweep.study import sweep as sweep
    from .studies.sweep.table import SweepResult as SweepResult

# Names load on first use, so that `msf --help` answers at once.
_EXPORTS = {
    "files.plant_file": ["load_plant"],
    "fmi.builder": ["build_fmu"],
    "fmi.modelica": ["export_modelica"],
    "studies.export": ["export_ssp"],
    "model.errors": ["InputError", "MsfError", "SimulationError", "SteadyStateError"],
    "model.plant": ["Plant"],
    "model.results": ["SimulationResult", "SteadyState"],
    "model.simulator": ["Simulator"],
    "model.status": ["Failure", "PlantWarning"],
    "steady": ["steady_state"],
    "studies.calibration.study": ["calibrate"],
    "studies.calibration.result": ["CalibrationResult"],
    "studies.exergy.study": ["exergy"],
    "studies.exergy.result": ["ExergyResult"],
    "studies.linear": ["LinearModel", "linearize"],
    "studies.optimisation.study": ["Optimum", "optimize"],
    "studies.simulation": ["simulate"],
    "studies.sweep.study": ["sweep"],
    "studies.sweep.table": ["SweepResult"],
}
_MODULE_OF = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULE_OF[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
