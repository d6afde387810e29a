"""Several measured conditions together: a concentration series, and one condition against another."""
