"""The project file: its SQLite schema, its lock, and records as rows."""
