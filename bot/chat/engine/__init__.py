"""What every feature's chat is built from: turns, buttons, conversations, notices and tasks."""
