"""What a heading says: a name, a unit, a role or a dose. Every stage asks this."""
