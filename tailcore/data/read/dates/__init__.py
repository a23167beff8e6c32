"""From the text of cells to dates and times."""
