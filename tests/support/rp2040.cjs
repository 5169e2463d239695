// Runs one script on MicroPython in rp2040js, which counts cycles, and streams what it prints.
//
//   node rp2040.cjs BOOTROM.bin FLASH.bin SCRIPT.py
//
// With HOST_SLEEPS=FROM,TO the USB bus is suspended between those seconds of the script.
// A script that prints a bell is sent Ctrl-C about 10 ms later.
const { readFileSync, writeSync } = require("fs");
const { ConsoleLogger, LogLevel, Simulator, USBCDC } = require("rp2040js");
const { wireSensors } = require("./rp2040_sensors.cjs");

const [bootrom, flash, script] = process.argv.slice(2).map((path) => readFileSync(path));
const RAW_REPL = 1;
const CTRL_C = 3;
const END = 4;
const BELL = 7;

const simulator = new Simulator();
const mcu = simulator.rp2040;
mcu.logger = new ConsoleLogger(LogLevel.Error, false);
mcu.loadBootrom(new Uint32Array(new Uint8Array(bootrom).buffer));
mcu.flash.set(flash);
mcu.core.PC = 0x10000000;
wireSensors(mcu.adc);

const port = new USBCDC(mcu.usbCtrl);
const unsent = [13, RAW_REPL, ...script, END].reverse();
port.onDeviceConnected = function send() {
  while (unsent.length && !port.txFIFO.full) port.sendSerialByte(unsent.pop());
  if (unsent.length) setTimeout(send, 1);
};

function suspendBus(fromSeconds, toSeconds) {
  const [SIE_STATUS, SUSPENDED, RESUME] = [0x50, 1 << 4, 1 << 11];
  const usb = mcu.usbCtrl;
  // On the chip, writing a 1 to either bit acknowledges it. The emulator leaves that out.
  const store = usb.writeUint32;
  usb.writeUint32 = function (register, word) {
    if (register === SIE_STATUS) this.sieStatus &= ~(this.rawWriteValue & (SUSPENDED | RESUME));
    store.call(this, register, word);
  };
  const raiseAt = (seconds, bit) =>
    simulator.clock
      .createAlarm(() => {
        usb.sieStatus |= bit;
        usb.sieStatusUpdated();
      })
      .schedule(seconds * 1e9);
  raiseAt(fromSeconds, SUSPENDED);
  raiseAt(toSeconds, RESUME);
}

// After its "OK" the raw REPL sends standard output, END, a traceback or nothing, END.
let greeting = "";
let stream = 0;
let failed = false;
port.onSerialData = (bytes) => {
  for (const byte of bytes) {
    if (stream === 0) {
      greeting += String.fromCharCode(byte);
      if (!greeting.endsWith(">OK")) continue;
      stream = 1;
      if (process.env.HOST_SLEEPS) suspendBus(...process.env.HOST_SLEEPS.split(","));
    } else if (byte === END) {
      if (++stream === 3) process.exit(failed ? 1 : 0);
    } else if (byte === BELL) {
      simulator.clock.createAlarm(() => port.sendSerialByte(CTRL_C)).schedule(1e7);
    } else if (byte !== 13) {
      failed ||= stream === 2;
      writeSync(stream, Buffer.of(byte));
    }
  }
};

simulator.execute();
