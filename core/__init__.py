"""Muster's use cases, shared by chat, the web pages and the command line."""
