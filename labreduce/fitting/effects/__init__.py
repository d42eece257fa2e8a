"""What the additive did against the rig's own blank, with no model of it."""
