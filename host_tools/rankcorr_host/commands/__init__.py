"""One module a command. Each parses arguments and prints; heavy imports wait until it runs."""
