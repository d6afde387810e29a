"""The window. It computes nothing itself, and exports no names."""
