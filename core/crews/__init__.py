"""Crews: the people who go together on a tour or to a job."""
