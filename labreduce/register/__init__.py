"""A folder of tests: which there are, whether their results are current, what was issued, and what they show together.

The folder is the only store. Whatever is kept to make it quick to open can be deleted, and is made again.
"""
