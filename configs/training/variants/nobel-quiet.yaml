# For the general agents: `backbone` on SNDlib's Nobel-US, at an assumed lower load and with even demand.
extends: backbone
description: The backbone's mix on Nobel-US, with room to spare.
network:
  topology: {name: sndlib/nobel-us}
workload:
  arrivals: {rate_per_h: 10, burst_rate_per_h: 25}
  endpoints: {ingress: all, egress: all}
