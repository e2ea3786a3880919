"""Pages of results, and their rendering in a workbook, a terminal or a notebook."""
