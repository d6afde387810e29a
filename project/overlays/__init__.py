"""Pictures of each scan with its traces, for checking them at a glance."""
