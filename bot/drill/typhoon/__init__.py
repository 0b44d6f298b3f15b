"""The typhoon drill: an alert, sensors, hidden damage, and people who report."""
