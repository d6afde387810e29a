"""Pictures for publication: what can be pictured, the dialog that shows it, and the clipboard."""
