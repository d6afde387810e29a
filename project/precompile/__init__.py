"""Compiling the kernels before they are needed, in several processes at once."""
