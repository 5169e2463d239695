"""What package.json should hold. Run this file to write it."""

import json
from pathlib import Path

import rankcorr
from rankcorr_host.install.build import sources

PATH = Path(__file__).parents[2] / "package.json"


def expected():
    urls = ",\n".join(f"    {json.dumps([name, f'firmware/{name}'])}" for name in sources())
    return f'{{\n  "version": "{rankcorr.__version__}",\n  "urls": [\n{urls}\n  ]\n}}\n'


if __name__ == "__main__":
    PATH.write_text(expected())
