"""Written by scripts/fit_stand_in.py, from 3,085 traces of synthetic scans."""

UNRESOLVED = (-4.679, -1.016, -1.077, 2.662, 3.184, 0.026, 2.576, 1.236, -1.937, 0.252, 2.832, 7.662)
LINE_ERRORS = (0.163, 0.034, 0.363, 0.479)
