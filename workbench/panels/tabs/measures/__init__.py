"""The Measures tab."""
