"""`python -m fcsp`."""

from fcsp.cli.main import main

main()
