# The public names. Each loads on first use, so that `msf --help` answers at once.
from .export.host_tables import export_inputs as export_inputs
from .export.modelica import export_modelica as export_modelica
from .export.ssp import export_ssp as export_ssp
from .files.plant.reader import load_plant as load_plant
from .files.plant.writer import save_plant as save_plant
from .files.tables import Source as Source
from .fmi.builder import build_fmu as build_fmu
from .fmi.companion import CompanionSlave as CompanionSlave
from .plant.errors import BuildError as BuildError
from .plant.errors import InputError as InputError
from .plant.errors import MsfError as MsfError
from .plant.errors import SimulationError as SimulationError
from .plant.errors import SteadyStateError as SteadyStateError
from .plant.plant import Plant as Plant
from .plant.status import Failure as Failure
from .plant.status import PlantWarning as PlantWarning
from .simulation.results import SimulationResult as SimulationResult
from .simulation.results import SteadyState as SteadyState
from .solver.simulator import Simulator as Simulator
from .steady import steady_state as steady_state
from .studies.calibration.result import CalibrationResult as CalibrationResult
from .studies.calibration.study import calibrate as calibrate
from .studies.design.study import design_plant as design_plant
from .studies.exergy.result import ExergyResult as ExergyResult
from .studies.exergy.study import exergy as exergy
from .studies.linear import LinearModel as LinearModel
from .studies.linear import linearize as linearize
from .studies.monitor.result import MonitorResult as MonitorResult
from .studies.monitor.study import monitor as monitor
from .studies.optimisation.result import Optimum as Optimum
from .studies.optimisation.study import optimize as optimize
from .studies.simulation import simulate as simulate
from .studies.sweep.result import SweepResult as SweepResult
from .studies.sweep.study import sweep as sweep

__version__: str
