"""The compiled simulator. It is internal: use it through the environments, `Decision` and `Trial`."""
