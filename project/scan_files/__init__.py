"""Finding, reading and relinking a project's scan files."""
