"""Official alerts, their feeds, and rules on what they set off."""
