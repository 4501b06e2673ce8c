"""The mathematics: arrays in, frozen result objects out."""
