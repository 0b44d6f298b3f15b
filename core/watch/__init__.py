"""The watch: points that people and devices read again and again, and what their readings mean."""
