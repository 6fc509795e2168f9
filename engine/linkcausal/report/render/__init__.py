"""Draws charts as images, and writes the report as HTML, PDF or Word."""
