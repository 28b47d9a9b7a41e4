"""Planar coordinates and offsets in, numbers out. No pandas, no CRS."""
