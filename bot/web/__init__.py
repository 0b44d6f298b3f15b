"""The web server that `muster run` starts."""
