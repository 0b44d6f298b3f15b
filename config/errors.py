class Refused(Exception):
    """A request that cannot be met. The message names the cause, and is shown to whoever asked."""
