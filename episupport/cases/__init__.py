"""Counts of cases: files, series and the bundled outbreaks."""
