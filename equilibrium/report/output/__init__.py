"""The folder that `--out` writes: JSON, CSV tables, a workbook, figures and a report."""
