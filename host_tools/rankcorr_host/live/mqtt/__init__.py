"""Publishes records: `broker` says where, `topics` under what names, and `publisher` keeps one
`session` for each board."""
