"""A concentration series: each condition's numbers, and one model for them all."""
