include("$(PORT_DIR)/variants/standard/manifest.py")  # noqa: F821
include("../manifest.py")  # noqa: F821
