"""The two estimators: independent rays, and lines that all tracks share."""
