"""What each thing on a scan is: a molecule, several that touch, a condensate, or dirt."""
