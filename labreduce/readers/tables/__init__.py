"""The second stage: rows of cells become tables, each with its header."""
