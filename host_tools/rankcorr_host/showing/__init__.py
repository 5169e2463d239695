"""What people read: `text`, `durations`, `tables`, `records`, `doubts` and `progress`."""
