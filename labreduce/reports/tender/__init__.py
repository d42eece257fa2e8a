"""A tender: its document, and the files and fields that scripts read."""
