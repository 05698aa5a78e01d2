"""Pictures of networks, and the figures that every chart starts from. `usage` needs no matplotlib."""
