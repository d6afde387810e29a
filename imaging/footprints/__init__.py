"""The patch of mica that a molecule covers, which can be measured even where its route cannot be followed."""
