"""The register of residents who may need help, and checking on each of them."""
