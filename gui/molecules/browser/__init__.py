"""The list of molecules: filters, order, gallery and table."""
