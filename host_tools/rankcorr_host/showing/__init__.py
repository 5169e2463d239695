"""What people read: `text`, `durations`, `tables`, `records`, `cautions`, `shell`, `progress`."""
