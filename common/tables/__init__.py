"""Tables with named columns, from CSV, TSV and xlsx files as their makers left them."""
