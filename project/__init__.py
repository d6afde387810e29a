"""The saved study: scans, conditions, molecules, marks and edits, and batch tracing into it."""
