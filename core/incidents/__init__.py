"""An incident: its rules, regions, stops and coverage."""
