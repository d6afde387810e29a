"""What Simulate and Compare work on: the project's conditions and imported tables, each with its model."""
