"""Run the node beside another asyncio task, and keep the serial port for that task."""

import asyncio

from rankcorr_node.node import Node

node = Node(console=False)  # the board's config, or its default pins


async def show() -> None:
    pair = node.bank.pairs[0]
    while True:
        await asyncio.sleep(1)
        print("rho", pair.spearman(), "over", pair.n, "samples")


async def main() -> None:
    await asyncio.gather(node.run_async(), show())


asyncio.run(main())
