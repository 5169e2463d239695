"""The program on a board. docs/node.md is the manual.

A reading flows one way: `pins` or `sensors`, `sampler` (the clock and a queue), `tally` (the bank
and the alarms), `reporter` (records and commands), `console` (bytes). `starting` makes these parts
and `node` drives them. Importing the package loads none of them.
"""


def main() -> None:
    """Run the node until Ctrl-C. On a failure return to the REPL: a reset would only repeat it."""
    from .errors import describe, report_fatal

    node = None
    try:
        from .node import Node

        node = Node()
        node.run()
    except Exception as error:
        seq = node.reporter.encoder.seq if node and node.reporter else 0
        node = None  # its RAM may be needed to write the line
        report_fatal(describe(error), seq)
