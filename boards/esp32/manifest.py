include("$(PORT_DIR)/boards/manifest.py")  # noqa: F821
include("../manifest.py")  # noqa: F821
