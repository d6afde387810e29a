"""Step 1: the scans, their conditions, and how they are traced."""
