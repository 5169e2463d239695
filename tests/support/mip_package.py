"""What mip's two packages should hold. Run this file to write them."""

import json
from pathlib import Path

import rankcorr
from rankcorr_host.install.build import in_core, sources

PATH = Path(__file__).parents[2] / "package.json"
CORE_PATH = PATH.with_name("core.json")


def expected(core_only=False):
    names = filter(in_core, sources()) if core_only else sources()
    urls = ",\n".join(f"    {json.dumps([name, f'firmware/{name}'])}" for name in names)
    return f'{{\n  "version": "{rankcorr.__version__}",\n  "urls": [\n{urls}\n  ]\n}}\n'


if __name__ == "__main__":
    PATH.write_text(expected())
    CORE_PATH.write_text(expected(core_only=True))
