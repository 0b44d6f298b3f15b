"""Seven days of jobs, crews and walk-ins."""
