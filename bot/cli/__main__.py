"""Runs the `muster` command as `python -m bot.cli`."""

from bot.cli import main

if __name__ == "__main__":
    main()
