"""How near a model comes to a sample over its parameters, and where it comes nearest."""
