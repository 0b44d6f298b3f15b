"""Hours, the daily report, handing over, and closing the incident."""
