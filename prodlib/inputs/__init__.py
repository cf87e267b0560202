"""The data sets, users' files, and the checks on a table."""
