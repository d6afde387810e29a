"""The command line. It computes nothing itself, and exports no names."""
