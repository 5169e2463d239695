"""Spearman and Kendall correlation over sensor streams, in fixed memory."""

from .channel import Channel

__version__ = "1.0.0"
