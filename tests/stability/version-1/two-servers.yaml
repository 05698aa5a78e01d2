# The scenario of the stored planner and checkpoints, which grow with the servers and types. It is never edited.
version: 1
network:
  links: [{between: [near, far], delay_ms: 2}]
servers:
  - {at: near, resources: {cpu: 3}, cpu_price: 0.4}
  - {at: far, resources: {cpu: 4}, cpu_price: 0.2}
vnfs:
  firewall: {resources: {cpu: 1}, shared: false, delay_ms: 1}
  cache: {resources: {cpu: 2}, shared: false, delay_ms: 1}
workload:
  count: 20
  arrivals: {kind: poisson, rate_per_h: 1}
  endpoints: {ingress: near}
  classes:
    short: {weight: 3, chain: [firewall, cache], duration_h: 1}
    long: {weight: 1, chain: [cache], duration_h: 8}
objective: {delay_price: 0.1, rejection_penalty: 4}
