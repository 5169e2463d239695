"""Freezes rankcorr into a MicroPython build. Each board's manifest.py includes this one."""

for name in ("rankcorr", "rankcorr_formats", "rankcorr_node"):
    package(name, base_path="../firmware")  # noqa: F821
