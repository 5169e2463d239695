"""Light an LED when two signals that should move together stop doing so, or a sensor fails.

The signals are on a Pico's GP26 and GP27. The LED goes from GP15, through 330 ohms, to ground.
"""

from rankcorr_node.alarms import PairAlarm
from rankcorr_node.node import Node

CONFIG = {
    "version": 2,
    "window": 500,
    "every": 50,
    "channels": [{"name": "GP26"}, {"name": "GP27"}],
    # It lights after three reports in a row below 0.5, and goes out after three at 0.7 or more.
    "alarms": [{"pair": ["GP26", "GP27"], "low": 0.5, "margin": 0.2, "pin": 15}],
}


def tell(alarm: PairAlarm) -> None:
    """The pin needs no code. This is the place to do more, such as stopping a motor."""
    print(" and ".join(alarm.names), "are", "in alarm: " + alarm.reason if alarm.reason else "well")


Node(CONFIG, on_alarm=tell, console=False).run()
