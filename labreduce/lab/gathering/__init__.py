"""Reading a campaign's logs, and what each rig's blank settles before the fit."""
