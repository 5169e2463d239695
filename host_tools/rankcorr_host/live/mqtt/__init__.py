"""Publishes records: `broker` says where, `topics` under what names, `retained` what the broker
keeps, and `publisher` sends them."""
