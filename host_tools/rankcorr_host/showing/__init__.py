"""What people read: `text`, `durations`, `tables`, `records`, `doubts`, `shell`, `progress`."""
