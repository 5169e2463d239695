"""In: a path or a pipe, perhaps packed as gzip or a workbook. Out: `Text`, its numbered lines."""
