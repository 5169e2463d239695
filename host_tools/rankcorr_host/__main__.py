"""`python -m rankcorr_host` is the `rankcorr` command."""

from .cli import main

main()
