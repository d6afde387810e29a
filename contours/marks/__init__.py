"""A user's marks: their types, and how they are made, moved and applied."""
