"""Trying the built installer and zip under Wine."""
