"""The compiled ruler. Its functions work on a strand: (3, n) rows of x, y and arc length, all in nm."""
