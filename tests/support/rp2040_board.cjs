// An RP2040 in rp2040js with what a board has: a console on a port, writable flash, and a reset.
//
//   node rp2040_board.cjs BOOTROM.bin FLASH.bin DESCRIPTOR_OF_A_PTY_MASTER
const { readFileSync, readSync, writeSync } = require("fs");
const { ConsoleLogger, LogLevel, Simulator, USBCDC } = require("rp2040js");
const { wireSensors } = require("./rp2040_sensors.cjs");

const [bootromPath, flashPath, descriptor] = process.argv.slice(2);
console.warn = () => {}; // the firmware reads registers that rp2040js does not model
const PTY = Number(descriptor);
const PARENT = process.ppid;
const CYCLE_NS = 8;
const SLICE_NS = 500_000; // emulated time between two looks at the port

// rp2040js has no flash chip to talk to, so these boot ROM functions are done here instead.
const nothing = () => {};
const FLASH_FUNCTIONS = {
  RE: (mcu, [start, size]) => mcu.flash.fill(0xff, start, start + size),
  RP: (mcu, [start, data, size]) => {
    for (let i = 0; i < size; i++) mcu.flash[start + i] &= mcu.readUint8(data + i);
  },
  IF: nothing,
  EX: nothing,
  FC: nothing,
};

// Make each of those functions a breakpoint and a return. The ROM lists them by two-letter code.
function patchedBootrom() {
  const rom = Buffer.from(new Uint8Array(readFileSync(bootromPath)).buffer);
  for (let entry = rom.readUInt16LE(0x14); rom.readUInt16LE(entry); entry += 4) {
    const index = Object.keys(FLASH_FUNCTIONS).indexOf(rom.toString("latin1", entry, entry + 2));
    if (index >= 0) rom.set([index, 0xbe, 0x70, 0x47], rom.readUInt16LE(entry + 2) & ~1);
  }
  return new Uint32Array(rom.buffer);
}

function powerOn(flash) {
  const { rp2040: mcu, clock } = new Simulator();
  const board = { mcu, clock, usb: new USBCDC(mcu.usbCtrl), ready: false, reset: false, out: [] };
  mcu.logger = new ConsoleLogger(LogLevel.Error, false);
  mcu.loadBootrom(patchedBootrom());
  mcu.flash.set(flash);
  mcu.core.PC = 0x10000000;
  mcu.onBreak = (index) => Object.values(FLASH_FUNCTIONS)[index](mcu, mcu.core.registers);
  mcu.peripherals[0x40058].onWatchdogTrigger = () => (board.reset = true);
  board.usb.onDeviceConnected = () => (board.ready = true);
  board.usb.onSerialData = (bytes) => board.out.push(...bytes);
  wireSensors(mcu.adc);
  return board;
}

// Returns the nanoseconds of the slice that the processor slept through.
function runSlice({ mcu, clock }) {
  let slept = 0;
  for (const end = clock.nanos + SLICE_NS; clock.nanos < end; ) {
    if (mcu.core.waiting) {
      const nap = Math.min(clock.nanosToNextAlarm || SLICE_NS, end - clock.nanos);
      slept += nap;
      clock.tick(nap);
    } else {
      clock.tick(mcu.core.executeInstruction() * CYCLE_NS);
    }
  }
  return slept;
}

const incoming = Buffer.alloc(64);
function exchange(board) {
  try {
    if (board.ready && board.usb.txFIFO.empty) {
      incoming.subarray(0, readSync(PTY, incoming)).forEach((b) => board.usb.sendSerialByte(b));
    }
  } catch (error) {
    if (error.code === "EIO") board.out.length = 0; // nobody has the port open
    else if (error.code !== "EAGAIN") throw error;
  }
  try {
    if (board.out.length) board.out.splice(0, writeSync(PTY, Buffer.from(board.out)));
  } catch (error) {
    if (error.code !== "EAGAIN" && error.code !== "EIO") throw error;
  }
}

const sleeper = new Int32Array(new SharedArrayBuffer(4));
let board = powerOn(readFileSync(flashPath));
while (process.ppid === PARENT) {
  // Sleep along with an idle board, so that its clock never runs ahead of the real one.
  if (runSlice(board) > 0.99 * SLICE_NS) Atomics.wait(sleeper, 0, 0, SLICE_NS / 1e6);
  exchange(board);
  if (board.reset) board = powerOn(board.mcu.flash);
}
