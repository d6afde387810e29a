"""AFM pictures for publication: a scan, a molecule, or a montage of molecules."""
