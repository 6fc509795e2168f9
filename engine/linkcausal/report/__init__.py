"""From results to charts, tables, the report and export files."""
