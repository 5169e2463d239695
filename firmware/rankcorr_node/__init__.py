"""The program on a board. docs/node.md is the manual.

A reading flows one way: `sampler` (pins or `sensors`, the clock and a queue), `state` (the bank and
the alarms), `reporter` (records and commands), `console` (bytes). `startup` and `board` make these
parts and are then unloaded, and `node` drives them. Importing the package loads none of them.

Functions that run for every sample are short on purpose. MicroPython puts a frame of over 11 words
(locals, stack, and 3 for each `try`) on the heap, where finding room can take 0.4 ms on an RP2040.
"""


def main() -> None:
    """Run the node until Ctrl-C. On a failure return to the REPL: a reset would only repeat it."""
    import sys

    from rankcorr_formats import describe
    from rankcorr_formats.encoder import Encoder

    encoder = Encoder()
    try:
        from .node import Node

        node = Node()
        if node.reporter:
            encoder = node.reporter.encoder
        node.run()
    except Exception as error:
        node = None  # type: ignore[assignment]  # its RAM may be needed to write the line
        sys.stdout.buffer.write(b"\r\n" + encoder.error(describe(error), True))
