"""From projects, folders and tables to samples."""
