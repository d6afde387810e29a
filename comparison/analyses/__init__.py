"""Each question that a user asks of their molecules, answered as a write-up."""
