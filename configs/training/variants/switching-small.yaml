# For the general agents: `switching-kernel` at the same load for each server, and small enough to train on.
extends: switching-kernel
description: 112 chains fill 16 servers with a kernel switch.
network:
  topology: {leaves: 2, hosts_per_leaf: 8}
workload:
  count: 112
