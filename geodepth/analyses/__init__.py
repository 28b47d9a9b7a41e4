"""Answers built on depth: the common route, the odd tracks, the corridor, contours."""
