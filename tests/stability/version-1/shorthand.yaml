# A stored sample of format version 1, with most of its shorthand. It is never edited.
version: 1
extends: datacenter
network:
  topology: {kind: leaf_spine, spines: 2, leaves: 2, hosts_per_leaf: 2, fabric_bandwidth_mbps: 1e3}
  groups: {outside: [spine0, spine1]}
vnfs:
  transcoder: {delay_ms: 2}
workload:
  count: 12
  arrivals: {kind: daily, rate_per_h: 6, swing: 0.8, peak_h: 3}
  endpoints: {ingress: outside}
  classes:
    voice: {bandwidth_mbps: {choice: [10, 30]}, endpoints: {ingress: host, egress: host}}
