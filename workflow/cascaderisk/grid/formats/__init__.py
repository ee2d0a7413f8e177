"""The readers of case files, and the writer."""
