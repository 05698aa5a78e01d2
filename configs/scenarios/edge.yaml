# Dinh-Xuan et al. 2018, "Performance Evaluation of Service Functions Chain Placement Algorithms in Edge
# Cloud". Three personal services compete for five servers that are 50 ms of mesh apart, and the objective is
# their response time in ms. It probes keeping a chain whole and near its user, and whom to turn away.
# Each number is the paper's, its authors' simulator's (EdgeNetworkCloudSim), or assumed.
version: 1
description: Three services arrive online at an edge cloud of five servers, priced by response time.

network:
  topology:  # the paper's, Section III-B; its links never run short
    kind: edge_cloud
    sites: 4
    access_delay_ms: 5
    host_uplink_delay_ms: 5
    user_uplink_delay_ms: 10
    mesh_delay_ms: 50

servers:  # two in the first data centre: the paper's; the sizes: the simulator's
  - {at: host0, resources: {cpu: 24, memory_gb: 64}}
  - {at: host0, resources: {cpu: 24, memory_gb: 64}}
  - {at: host1, resources: {cpu: 16, memory_gb: 16}}
  - {at: host2, resources: {cpu: 24, memory_gb: 20}}
  - {at: host3, resources: {cpu: 24, memory_gb: 48}}

vnfs:  # the paper's, Table I and Section III-D
  nano: {resources: {cpu: 1, memory_gb: 1}, shared: false, delay_ms: 50}
  small: {resources: {cpu: 2, memory_gb: 2}, shared: false, delay_ms: 50}
  large: {resources: {cpu: 4, memory_gb: 4}, shared: false, delay_ms: 50}

workload:
  count: 200  # assumed
  # The paper's mean gap of 5 minutes, for each service as in the simulator. Three such Poisson streams are
  # one of 36 an hour with equal weights.
  arrivals: {kind: poisson, rate_per_h: 36}
  endpoints: {ingress: user}  # the paper's: any of the four, equally likely
  classes:  # the paper's, Table II and Section III-C: mean lives of 20, 15 and 80 minutes
    streaming: {chain: [small, nano, large], round_trip: true, duration_h: {exponential: 0.3333333333}}
    web: {chain: [large, small, nano], round_trip: true, duration_h: {exponential: 0.25}}
    database: {chain: [nano, nano, small], round_trip: true, duration_h: {exponential: 1.3333333333}}

objective:
  delay_price: 1  # the paper's objective, in ms
  rejection_penalty: 1000  # assumed: a chain answers in 200 ms at best, and in 580 ms at the very worst
