"""A power cut at any moment costs only the samples since the last whole checkpoint."""

import json

import pytest

from support.running import ROOT

TINY = [{"name": "GP26", "cuts": [1500]}, {"name": "GP27", "cuts": [1000, 2000]}]
SETTINGS = {"checkpoint_s": 10, "rate": 10}


def files(board):
    return sorted(path.name for path in board.flash.glob("rankcorr.checkpoint*"))


def test_nothing_is_written_unless_asked(board):
    board.run("run(main, 60)")
    assert not list(board.flash.iterdir())


def test_a_resumed_run_equals_an_unbroken_one(board):
    board.configure(["a", "b"], SETTINGS, window=150, every=30)
    script = """
        def sensor():
            k = node.bank.samples
            return k * 37 % 101 + k, k * 53 % 89 + k
        node = Node(sensor=sensor)
        run(node.run, {}, power_cut=True)
    """
    unbroken = board.run(script.format(36.5))
    (board.flash / "rankcorr.checkpoint").unlink()
    first, second = board.run(script.format(25)), board.run(script.format(16.5))
    resumed = second.of("status")[0]
    assert resumed["sample"] == 200
    assert resumed["run"] == first.status["run"] and resumed["boot"] != first.status["boot"]
    assert [pair | {"seq": 0} for pair in second.of("pair")] == [
        pair | {"seq": 0} for pair in unbroken.of("pair")[6:]
    ]


@pytest.mark.parametrize(
    ("stop", "resumed"),
    [
        ("run(main, 12.5)", 125),
        ("Node().run(125)", 125),
        ("run(lambda: rig.Asyncio().run(Node().run_async()), 12.55)", 125),
        ("at(12.5, lambda: 1 // 0)\nrun(main, 20)", 100),
    ],
    ids=["Ctrl-C", "enough samples", "a task's end", "a failure"],
)
def test_a_clean_stop_saves(board, stop, resumed):
    board.configure(TINY, SETTINGS)
    board.run("sys.modules['asyncio'] = rig.Asyncio()\n" + stop)
    assert board.run("run(main, 0.01)").status["sample"] == resumed


def test_saving_now_writes_only_what_is_new(board):
    board.configure(TINY, SETTINGS)
    out = board.run("""
        import os
        with Node() as node:
            while node.bank.samples < 7:
                clock.sleep_us(node.poll())
            result(saved=node.save(), resumed=Node().bank.samples)
            os.remove("/rankcorr.checkpoint")
            result(again=node.save())
    """)
    assert out.result == {"saved": True, "resumed": 7, "again": True} and not files(board)


def test_saving_with_checkpoints_off_says_how_to_turn_them_on(board):
    out = board.run("try:\n    Node().save()\nexcept ValueError as e:\n    result(said=str(e))")
    assert 'set "checkpoint_s"' in out.result["said"]


@pytest.mark.parametrize("keys", [{"exact": True, "window": 150}, {"half_life": 80}])
def test_every_method_resumes_as_if_unbroken(board, keys):
    channels = ["a", {"name": "b", "delay": 3, "change": True}]
    board.configure(channels, SETTINGS, version=2, every=30, **keys)
    script = """
        def sensor():
            k = node.bank.samples
            return k * 37 % 101 + k, k * k * 53 % 89 + k
        node = Node(sensor=sensor)
        node.run({})
    """
    unbroken = board.run(script.format(360))
    (board.flash / "rankcorr.checkpoint").unlink()
    pairs = [pair for n in (125, 1, 234) for pair in board.run(script.format(n)).of("pair")]
    assert [pair | {"seq": 0} for pair in pairs] == [p | {"seq": 0} for p in unbroken.of("pair")]
    assert len(pairs) == 12 and pairs[-1]["spearman"] is not None
    assert unbroken.status.items() >= keys.items()


@pytest.mark.parametrize("name", ["fixed-window", "following-window", "warming-up"])
def test_a_released_boards_checkpoint_resumes_and_is_saved_again(board, name):
    released = ROOT / "tests" / "released" / "v1" / name
    config = json.loads(released.with_suffix(".json").read_bytes()) | {"node": SETTINGS}
    (board.flash / "rankcorr.json").write_text(json.dumps(config))
    (board.flash / "rankcorr.checkpoint").write_bytes(
        released.with_suffix(".snapshot").read_bytes()
    )
    script = f"Node(sensor=lambda: [1] * {len(config['channels'])}).run(5)"
    assert [board.run(script).status["sample"] for _ in range(2)] == [100, 105]


def test_a_write_cut_at_every_byte(board):
    board.configure(TINY, SETTINGS, window=8)
    out = board.run("""
        import os
        from rankcorr_node import startup
        startup.unload = lambda: None  # or each of these boots would compile it again
        def read(path):
            with open(path, "rb") as file:
                return file.read()
        def write(path, content):
            with open(path, "wb") as file:
                file.write(content)
        PATH = "/rankcorr.checkpoint"
        run(Node(console=False).run, 10.5, power_cut=True)
        old = read(PATH)
        run(Node(console=False).run, 10.5, power_cut=True)
        new = read(PATH)
        resumed = []
        for size in range(len(new) + 1):
            write(PATH, old)
            write(PATH + ".new", new[:size])
            resumed.append(Node(console=False).bank.samples)
        result(resumed=resumed)
    """)
    *cut, whole = out.result["resumed"]
    assert len(cut) > 300 and set(cut) == {100} and whole == 200
    assert files(board) == ["rankcorr.checkpoint"] and not out.other


@pytest.mark.parametrize("filesystem", ["VfsLfs2", "VfsFat"])
def test_a_cut_at_every_write_to_a_real_filesystem(board, filesystem):
    config = board.configure(TINY, SETTINGS, window=700)
    out = board.run(f"""
        import vfs
        import rankcorr_node.checkpoint, rankcorr_node.reporter

        class Flash:
            def __init__(self, data):
                self.data = bytearray(data)
                self.history = []
            def readblocks(self, block, buffer, offset=0):
                at = 512 * block + offset
                buffer[:] = self.data[at : at + len(buffer)]
            def writeblocks(self, block, buffer, offset=0):
                self.history.append(bytes(self.data))
                at = 512 * block + offset
                self.data[at : at + len(buffer)] = buffer
            def ioctl(self, request, argument):
                return {{4: len(self.data) // 512, 5: 512}}.get(request, 0)

        def boot(flash):
            vfs.umount("/")
            vfs.mount(vfs.{filesystem}(flash), "/")
            return Node({config!r}, console=False)

        flash = Flash(b"\\xff" * 512 * 64)
        vfs.{filesystem}.mkfs(flash)
        run(boot(flash).run, 10.5, power_cut=True)
        flash.history.clear()
        run(boot(flash).run, 10.5, power_cut=True)
        result(resumed=[boot(Flash(data)).bank.samples for data in flash.history + [flash.data]])
    """, heap="16M")  # fmt: skip
    resumed = out.result["resumed"]
    assert len(resumed) > 5 and set(resumed) == {100, 200} and resumed == sorted(resumed)


def test_checkpoints_of_other_configs_are_refused_and_kept(board):
    kept = []
    for window in (10, 20, 30):
        board.configure(TINY, SETTINGS, window=window)
        out = board.run("run(main, 10.5)")
        kept.append((board.flash / "rankcorr.checkpoint").read_bytes())
    assert out.of("status")[0]["sample"] == 0
    (error,) = out.of("error")
    assert "kept as /rankcorr.checkpoint.2: the snapshot is of config" in error["message"]
    assert [(board.flash / f"rankcorr.checkpoint.{k}").read_bytes() for k in (1, 2)] == kept[:2]


def test_a_damaged_checkpoint_is_refused_and_kept(board):
    board.configure(TINY, SETTINGS)
    (board.flash / "rankcorr.checkpoint").write_bytes(b"RKCS and then nonsense")
    out = board.run("run(main, 1, power_cut=True)")
    assert "damaged" in out.of("error")[0]["message"]
    assert files(board) == ["rankcorr.checkpoint.1"]


def test_reset_is_not_undone_by_a_power_cut(board):
    board.configure(TINY, SETTINGS)
    first = board.run("at(12, b'reset\\n')\nrun(main, 13, power_cut=True)")
    second = board.run("run(main, 1)")
    assert second.status["sample"] == 0 and second.status["run"] != first.of("status")[0]["run"]


def test_a_full_flash_is_reported_and_keeps_the_last_checkpoint(board):
    board.configure(TINY, SETTINGS)
    out = board.run("""
        from rankcorr_node.sliced_writer import SlicedWriter
        def full(self, part):
            raise OSError(28)
        at(15, lambda: setattr(SlicedWriter, "write", full))
        run(main, 31)
    """)
    assert ["could not be written" in error["message"] for error in out.of("error")] == [True] * 2
    assert out.of("pair")[-1]["sample"] == 300
    assert files(board) == ["rankcorr.checkpoint"]
    assert board.run("run(main, 1)").status["sample"] == 100


FLASH_FAULT = """
    import os, sys
    class failing:
        remove, rename, urandom = os.remove, os.rename, os.urandom
        def stat(path):
            if path == {!r}:
                raise OSError(5)
            return os.stat(path)
    sys.modules["os"] = failing
    run(main, 31)
"""


@pytest.mark.parametrize(
    "name", ["rankcorr.checkpoint", "rankcorr.checkpoint.new", "rankcorr.json"]
)
def test_a_flash_fault_is_not_taken_for_an_absent_file(board, name):
    board.configure(TINY, SETTINGS)
    board.run("run(main, 12.5)")
    good = (board.flash / "rankcorr.checkpoint").read_bytes()
    (error,) = board.run(FLASH_FAULT.format("/" + name)).of("error")
    assert error["fatal"] and "could not be read (OSError" in error["message"]
    assert (board.flash / "rankcorr.checkpoint").read_bytes() == good
    assert board.run("run(main, 0.01)").status["sample"] == 125


def test_an_unrenamed_checkpoint_of_another_config_does_not_replace_ours(board):
    path = board.flash / "rankcorr.checkpoint"
    board.configure(TINY, SETTINGS, window=10)
    board.run("run(main, 10.5)")
    other = path.read_bytes()
    path.unlink()
    board.configure(TINY, SETTINGS, window=20)
    board.run("run(main, 12.5)")
    path.with_name("rankcorr.checkpoint.new").write_bytes(other)
    assert board.run("run(main, 0.01)").of("status")[0]["sample"] == 125
    assert path.with_name("rankcorr.checkpoint.1").read_bytes() == other
