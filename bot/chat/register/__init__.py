"""The register: its screens, and what residents and volunteers are asked."""
