"""One module for each command. `NAME.py` defines `NAME_command`."""
