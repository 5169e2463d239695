"""Runs scripts on stock MicroPython in a cycle-counting RP2040 emulator."""

import functools
import os
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path

import mpy_cross
from littlefs import LittleFS

from rankcorr_host.paths import FIRMWARE, FIRMWARE_PACKAGES

CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "rankcorr"
IMAGE = Path(os.environ.get("RP2040_UF2", CACHE / "rp2040.uf2"))
IMAGES = sorted({IMAGE, *CACHE.glob("*.uf2")})  # viper's faults differ from release to release
NO_IMAGE = (
    f"There is no RP2040 image at {IMAGE}. Download the Raspberry Pi Pico's .uf2 from "
    "micropython.org to that path, or name it in RP2040_UF2."
)
NO_NODE = "The RP2040 emulator needs Node.js and npm on PATH."
EMULATOR = "rp2040js@1.4.3"  # older ones take idle USB interrupts that triple the timings
FLASH_START = 0x10000000
FILESYSTEM = 0xA0000  # where a 2 MB board keeps its files
BLOCK = 4096
BLOCKS = 352


def run(script, files=None, source=False, timeout=900, image=IMAGE):
    """Return what the script prints. The firmware is in /lib, compiled unless `source` is set.

    `files` maps more paths to their bytes. Flash is read-only here.
    """
    flash = flash_image({**firmware_files(source), **(files or {})}, image)
    inputs = (bootrom(), flash, script.encode())
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, name) for name in ("bootrom", "flash", "script")]
        for path, content in zip(paths, inputs, strict=True):
            path.write_bytes(content)
        done = subprocess.run(
            ["node", Path(__file__).with_suffix(".cjs"), *paths],
            env={**os.environ, "NODE_PATH": str(node_modules())},
            capture_output=True,
            text=True,
            timeout=timeout,
        )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def compiled(path):
    """A source file as an .mpy for the RP2040."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "out.mpy")
        arguments = ["-march=armv6m", "-s", path.name, "-o", str(output), str(path)]
        assert mpy_cross.run(*arguments).wait() == 0, f"{path} does not compile"
        return output.read_bytes()


@functools.cache
def firmware_files(source=False):
    files = {}
    for package in FIRMWARE_PACKAGES:
        for path in (FIRMWARE / package).rglob("*.py"):
            target = Path("lib", path.relative_to(FIRMWARE))
            if source:
                files[str(target)] = path.read_bytes()
            else:
                files[str(target.with_suffix(".mpy"))] = compiled(path)
    return files


def bootrom():
    from rp2040py.device.bootrom import BOOTROM_B1

    return struct.pack(f"<{len(BOOTROM_B1)}I", *BOOTROM_B1)


def flash_image(files, image=IMAGE):
    assert image.is_file(), NO_IMAGE
    flash = bytearray(b"\xff" * FILESYSTEM)
    image = image.read_bytes()
    for block in range(0, len(image), 512):
        address, size = struct.unpack_from("<II", image, block + 12)
        address -= FLASH_START
        flash[address : address + size] = image[block + 32 : block + 32 + size]
    disk = LittleFS(block_size=BLOCK, block_count=BLOCKS, prog_size=256)
    for name, content in files.items():
        if folder := os.path.dirname(name):
            disk.makedirs(folder, exist_ok=True)
        with disk.open(name, "wb") as file:
            file.write(content)
    return flash[:FILESYSTEM] + disk.context.buffer


def node_modules():
    assert shutil.which("npm"), NO_NODE
    home = CACHE / EMULATOR
    if not home.is_dir():
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as folder:
            staged = Path(folder, "emulator")
            subprocess.run(["npm", "install", "--silent", "--prefix", staged, EMULATOR], check=True)
            if not home.is_dir():  # another test process may have been quicker
                staged.rename(home)
    return home / "node_modules"


if __name__ == "__main__":
    raise SystemExit(NO_IMAGE if not IMAGE.is_file() else 0 if shutil.which("npm") else NO_NODE)
