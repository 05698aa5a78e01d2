# For the general agents: `backbone` on SNDlib's Polska, whose links are short, at an assumed higher load.
extends: backbone
description: The backbone's mix on Polska, overloaded.
network:
  topology: {name: sndlib/polska}
workload:
  arrivals: {rate_per_h: 24, burst_rate_per_h: 60}
