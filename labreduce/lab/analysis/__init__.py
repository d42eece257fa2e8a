"""The slow half of a reduction: every run read, fitted and checked. A caller may keep it between edits."""
