"""From frames to planar curves, and from numbers back to columns."""
