# For the general agents: `backbone` on an assumed random network, where no lifetime is known in advance.
extends: backbone
description: The backbone's mix on a Waxman graph, with lifetimes hidden.
lifetimes: hidden
network:
  topology: {kind: waxman, nodes: 16, side_km: 3000}
workload:
  endpoints: {ingress: all, egress: all}
