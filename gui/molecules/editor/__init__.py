"""The zoomed view of one molecule, and the panels around it."""
