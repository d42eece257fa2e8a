"""The screens of the whole folder: its tests, their trends, a tender and a field trial."""
