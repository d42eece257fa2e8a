"""A pipe with several gauges: its spans, and how the additive dissolves along them."""
