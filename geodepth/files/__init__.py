"""Track files in, GIS files out."""
