"""The whole job: from scans to one table and one figure that say what the agent does to the DNA."""
