"""Scans that would give wrong molecules: negatives, pictures of the error signal, and double tips."""
