"""Runs on the Unix port and stands in for a board: its clock, console, flash and `machine`.

Each stand-in follows the port's source, and raises where the port would. Time passes only when the
node sleeps or blocks, or when a test says so.
"""

import json
import random
import sys

import micropython
import vfs
from flash import mount_as_root

PERIOD = 1 << 30
MACHINES = {
    "RP2040": ("rp2", "Raspberry Pi Pico with RP2040", range(26, 30)),
    "RP2350": ("rp2", "Raspberry Pi Pico2 with RP2350-RISCV", range(26, 30)),
    "RP2350B": ("rp2", "WeAct Studio RP2350B Core with RP2350", range(40, 48)),
    "ESP32PICOD4": ("esp32", "TinyPICO with ESP32-PICO-D4", range(32, 40)),
    "ESP32S3FN8": ("esp32", "TinyS3 with ESP32-S3-FN8", range(1, 21)),
    "ESP32C3FH4": ("esp32", "LOLIN_C3_MINI with ESP32-C3FH4", range(6)),
    "ESP32": ("esp32", "Generic ESP32 module with ESP32", range(32, 40)),
    "ESP32S3": ("esp32", "Generic ESP32S3 module with ESP32-S3", range(1, 21)),
    "ESP32C3": ("esp32", "ESP32C3 module with ESP32C3", range(6)),
    "ESP32C6": ("esp32", "ESP32C6 module with ESP32-C6", range(7)),
}


class Namespace:
    def __init__(self, **attributes):
        for name, value in attributes.items():
            setattr(self, name, value)


class Clock:
    """The `time` module. Both kinds of ticks wrap two seconds after the start."""

    now = 0
    timer = None
    events = ()

    def ticks_us(self):
        return (self.now - 2_000_000) % PERIOD

    def ticks_ms(self):
        return (self.now // 1000 - 2000) % PERIOD

    def ticks_add(self, ticks, delta):
        return (ticks + delta) % PERIOD

    def ticks_diff(self, new, old):
        assert 0 <= new < PERIOD and 0 <= old < PERIOD
        return (new - old + PERIOD // 2) % PERIOD - PERIOD // 2

    def sleep_ms(self, ms):
        self.sleep_us(1000 * ms)

    def sleep_us(self, us):
        assert us >= 0
        self.busy(us or 10)  # so that a loop that spins gets somewhere
        while self.events and self.events[0][0] <= self.now:
            self.events.pop(0)[1]()

    def busy(self, us, interrupts=True):
        """Let time pass. Ticks that were held off come in a burst, as they do on rp2."""
        end = self.now + us
        while self.timer and self.timer.due <= end:
            self.now = max(self.now, self.timer.due) if interrupts else end
            self.timer.fire()
        self.now = end


class Timer:
    def __init__(self, id, *, period, tick_hz, callback, **more):
        if board.port == "esp32":
            raise ValueError("an ESP32 has no hard timers, and before 1.29 no timer -1")
        if "hard" in more and board.version < (1, 26):
            raise TypeError("extra keyword arguments given")
        assert id == -1 and more == {"hard": True} and not clock.timer
        self.period = period * 1_000_000 // tick_hz
        self.due = clock.now + self.period
        self.callback = callback
        clock.timer = self

    def fire(self):
        self.due += self.period
        micropython.heap_lock()
        try:
            self.callback(self)
        except BaseException:  # the port prints it and cancels the timer
            clock.timer = None
        micropython.heap_unlock()

    def deinit(self):
        clock.timer = None


class Pin:
    OUT = 1

    def __init__(self, number, mode=None, value=None):
        self.number = number
        if number > 48:
            raise ValueError("invalid pin")
        if mode == Pin.OUT:
            self.value(value)

    def value(self, level):
        board.outputs[self.number] = level


class ADC:
    def __init__(self, pin, **options):
        if options and board.port == "rp2":
            raise TypeError("function doesn't take keyword arguments")
        assert board.port == "rp2" or options == {"atten": ADC.ATTN_11DB}, "the default varies"
        if pin.number not in board.adc_pins:
            raise ValueError("invalid pin")
        self.pin = pin.number

    def read_u16(self):
        counts = board.voltage(self.pin)
        return counts << 4 | counts >> 8


class Host:
    """The far end of the console, the `select` module that watches it, and rp2's `mem32`."""

    POLLIN = 1
    POLLOUT = 4
    reading = True
    uart = False
    blocked_us = 0  # spent inside writes
    echo = True
    lines = 0
    _slept_at = None
    _packets = 0
    _fifo = b""
    _uart_free = 0
    _typed = b""

    def type(self, text):
        self._typed += text

    def stall(self):
        self.reading = False

    def resume(self):
        self.reading = True
        self._slept_at = None
        self._send(b"")

    def sleep(self):
        """Suspend the bus with the port open."""
        self._slept_at = clock.now - 3000  # the last frame: it takes the board so long to notice

    def wake(self):
        """USB sends nothing that was written meanwhile until the next write."""
        self._slept_at = None

    def __getitem__(self, address):
        if address == 0x50110048:  # the frame number
            return (self._slept_at or clock.now) // 1000 % 2048
        assert address == 0x50100090 and board.port == "rp2"  # the endpoint's latest packet
        return 32 | self._packets % 2 << 13 | (not self.reading) << 10

    def readinto(self, buffer):
        assert self._typed and len(buffer) == 1, "this read would block"
        buffer[0] = self._typed[0]
        self._typed = self._typed[1:]
        return 1

    def write(self, data):
        if self.uart:
            self._uart_free = max(self._uart_free, clock.now) + 87 * len(data)
            self._block(max(0, self._uart_free - clock.now - 87 * 128))
        if self.uart or (self.reading and not self._slept_at):
            self._send(data)
            return
        if len(self._fifo) + len(data) > 256:
            self._block(500_000)
        self._fifo = (self._fifo + data)[:256]

    def poll(self):
        return Poller()

    def ready(self, event):
        if event == self.POLLIN:
            return bool(self._typed)
        return board.port == "esp32" or self._slept_at or len(self._fifo) < 256

    def _block(self, us):
        self.blocked_us += us
        clock.busy(us)

    def _send(self, data):
        data, self._fifo = self._fifo + data, b""
        self._packets += bool(data)
        self.lines += data.count(b"\n")
        if self.echo:
            sys.stdout.buffer.write(data)


class Poller:
    def register(self, stream, event):
        self.event = event

    def ipoll(self, timeout):
        assert timeout == 0
        return (None,) if host.ready(self.event) else ()


class Asyncio:
    """Enough of `asyncio` for one task. On an ESP32 it wakes only at a 10 ms tick."""

    def sleep_ms(self, ms):
        yield ms

    def run(self, task):
        try:
            for ms in task:
                late_us = -(clock.now + 1000 * ms) % 10_000 if ms and board.port == "esp32" else 0
                clock.sleep_us(1000 * ms + late_us or 100)
        except KeyboardInterrupt:
            task.close()
            raise


class Board:
    def __init__(self):
        self.level = 2048

    def voltage(self, pin):
        """Every pin sees one random level, which changes at the even pins, and some noise."""
        if pin % 2 == 0:
            self.level = 500 + random.getrandbits(11)
        return self.level + random.getrandbits(8)


clock = Clock()
host = Host()
board = Board()


def power_on(folder, chip, version):
    """Call it before importing the node."""
    random.seed(1)
    board.port, name, board.adc_pins = MACHINES[chip]
    board.version = version
    board.outputs = {}
    host.uart = chip == "ESP32"
    if board.port == "esp32":
        ADC.ATTN_11DB = 3
    console = Namespace(buffer=host)
    board.machine = Namespace(ADC=ADC, Pin=Pin, Timer=Timer, unique_id=lambda: b"\x01\xab")
    if board.port == "rp2":
        board.machine.mem32 = host
    implementation = Namespace(_machine=name, version=version)
    board.sys = Namespace(
        platform=board.port,
        modules=sys.modules,
        implementation=implementation,
        stdin=console,
        stdout=console,
    )
    # The node uses absolute paths, so the folder becomes "/" and the PC's files move to "/pc".
    pc = vfs.VfsPosix("/")
    mount_as_root(folder)
    vfs.mount(pc, "/pc")
    sys.path[:] = ["/", ".frozen"] + ["/pc" + path for path in sys.path if path.startswith("/")]
    __import__("rankcorr")  # before `sys` is replaced
    sys.modules.update(time=clock, select=host, machine=board.machine, sys=board.sys)


def at(seconds, action):
    """Do something, or type some bytes, this long from now."""
    event = (lambda: host.type(action)) if isinstance(action, bytes) else action
    events = list(clock.events)
    events.append((clock.now + round(seconds * 1_000_000), event))
    clock.events = sorted(events, key=lambda event: event[0])


def run(program, seconds, power_cut=False):
    """Run until Ctrl-C, half a millisecond after this long. Return whether it ran so long.

    With `power_cut` the node has no chance to save as it stops.
    """
    from rankcorr_node.node import Node

    save = Node.save

    def stop():
        if power_cut:
            Node.save = lambda _: None
        raise KeyboardInterrupt

    at(seconds + 0.0005, stop)
    try:
        program()
    except KeyboardInterrupt:
        return True
    finally:
        Node.save = save
        clock.events = ()
    return False


def result(**values):
    print("\nRESULT", json.dumps(values))
