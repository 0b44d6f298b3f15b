"""The typhoon drill: a watch on the river, alerts, sensors, hidden damage, and reports."""
