"""Bounds for an offline episode with queues, where the cost depends on which chains share a server."""
