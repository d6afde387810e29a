"""The Molecules step: a list of molecules to review, and an editor to mark and correct them."""
