"""Words that chat, the web pages and the command line share."""
