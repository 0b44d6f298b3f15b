"""A crew's roster, and news of the crew."""
