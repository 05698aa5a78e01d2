# `datacenter` at eight times the size and load. It probes whether a policy carries over to a larger network.
version: 1
extends: datacenter
description: The same mix on a fat tree of 128 servers, at eight times the load.

network:
  topology: {k: 8}  # assumed
vnfs:
  ids: {max_instances: 64}  # assumed: scaled with the servers
workload:  # assumed: scaled with the servers, over the same hours
  count: 1600
  arrivals: {rate_per_h: 144}
