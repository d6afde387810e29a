"""What the pages share: the session, the analysis choices, preferences and caches."""
