"""The typhoon drill: a watch on the river, an evacuation, sensors, hidden damage, and reports."""
