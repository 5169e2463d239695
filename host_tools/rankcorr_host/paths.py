"""Where the firmware and the board data are, in a checkout or an installed wheel."""

from pathlib import Path

import rankcorr

FIRMWARE = Path(rankcorr.__file__).parent.parent
FIRMWARE_PACKAGES = ("rankcorr", "rankcorr_formats", "rankcorr_node")

_INSTALLED_BOARDS = Path(__file__).parent / "boards"
BOARDS = _INSTALLED_BOARDS if _INSTALLED_BOARDS.is_dir() else FIRMWARE.parent / "boards"
