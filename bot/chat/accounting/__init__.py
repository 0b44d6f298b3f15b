"""Hours, the situation report, handing over and closing the incident."""
