"""Puts the firmware on a board (`deploying`), and runs a log through it there (`board_run`)."""
