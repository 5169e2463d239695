"""Saving and restoring. docs/formats.md describes the format. Nothing here is public.

save.py               `save` and `restore`
safe_file.py          writes a file so that a power cut leaves it whole
frame.py              the header and the checksum
contents.py           the state between those two, with binned_contents.py and stored_readings.py
"""
