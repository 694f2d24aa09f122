from . import datasets as datasets
from ._errors import ConvergenceWarning as ConvergenceWarning
from ._errors import DataWarning as DataWarning
from ._errors import InputError as InputError
from ._simulate import LatentIntervals as LatentIntervals
from ._simulate import Simulation as Simulation
from ._simulate import simulate_temporal as simulate_temporal
from .inference._results import Detection as Detection
from .inference._results import Fit as Fit
from .inference._results import Selection as Selection
from .models._temporal import TemporalModel as TemporalModel

__version__: str
