"""Learned policies: their networks, training and pretrained weights."""
