"""Write-ups as figures, tables and a page. Matplotlib is imported only once they are written."""
