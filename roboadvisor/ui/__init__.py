"""The dashboard's frame, controls and panels. Pages are outlines made of these."""
