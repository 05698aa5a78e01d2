# The five studies of Wang et al., Sections 4.2 to 4.6, and CPF against the optimum, Section 4.7.
# Whatever a study does not set is as in the scenario `rental`. docs/reproductions.md explains the fields.
version: 1
paper: Wang, Lin, Wang and Lai 2020, Cost minimization in placing service chains for virtualized network functions
quick:
  episodes: 1
  time_limit: 1
  without: [p = 0.5, 150 ms, two pods, [repetition, 1], [scale, 54], [scale, 128]]

studies:
  heterogeneity:
    scenario: rental
    set: {workload.count: 9}  # the paper's example run, as are the three fleets
    policies: [optimum]
    episodes: 3
    time_limit: 2
    x:
      label: machines
      key: servers
      values:
        high:
          - &large {among: host, pick: first, count: 6, speed_rps: 5971, instance_price: 0.88}
        hybrid:
          - {<<: *large, count: 4}
          - &small {among: host, pick: first, count: 5, speed_rps: 1807, instance_price: 0.11}
        low:
          - {<<: *small, count: 15}
    figures:
      cost_rental: rental ($ an hour)

  utilisation:
    scenario: rental
    policies: [optimum]
    episodes: 3
    time_limit: 2
    series:
      key: workload.classes.service.max_delay_ms
      values: {20 ms: 20, 150 ms: 150, 400 ms: 400}
    x:  # assumed: the load of 40 visits over the 56,728 requests a second of all machines
      label: utilisation (%)
      key: workload.classes.service.rate_rps
      values: {18: 255, 36: 511, 54: 766, 72: 1021}
    figures:
      rental_per_chain: rental per chain ($ an hour)
      acceptance: share of chains accepted

  delay-bound:
    scenario: rental
    policies: [optimum]
    episodes: 3
    time_limit: 2
    series:
      key: workload.classes.service.delay_probability
      values: {p = 0.5: 0.5, p = 0.9: 0.9}  # the paper also has 0.3 and 0.7
    x:
      label: delay bound (ms)
      key: workload.classes.service.max_delay_ms
      values: [20, 40, 60, 80, 100]
    figures:
      cost_rental: rental ($ an hour)

  location:
    scenario: rental
    set:  # assumed: four large machines among twelve small ones
      servers:
        - {<<: *large, count: 4}
        - {<<: *small, count: 12}
    policies: [optimum]
    episodes: 3
    time_limit: 2
    series:
      key: servers.0.among
      values:
        one pod: [host0, host1, host2, host3]
        two pods: [host0, host1, host8, host9]
        four pods: [host0, host4, host8, host12]
    x:  # as above, of 45,568 requests a second
      label: utilisation (%)
      key: workload.classes.service.rate_rps
      values: {15: 171, 30: 342, 45: 513, 60: 684}
    figures:
      rental_per_chain: rental per chain ($ an hour)
      acceptance: share of chains accepted

  repetition:
    scenario: rental
    policies: [optimum]
    episodes: 3
    time_limit: 2
    series:
      key: workload.classes.service.max_delay_ms
      values: {20 ms: 20, 400 ms: 400}
    x:
      label: repetition (Zipf exponent)
      key: workload.classes.service.chain.zipf
      values: [0, 1, 2]
    figures:
      cost_rental: rental ($ an hour)
      sharing_ratio: VM sharing ratio

  scale:
    scenario: rental
    policies: [optimum, cpf]
    episodes: 3
    time_limit: 2
    panels:
      values:
        mixed machines: {}
        small machines:
          servers: [{<<: *small, count: null}]
    x:  # assumed: 10 chains for every 16 machines, and a leaf-spine where no fat tree has that many
      label: machines
      values:
        16: {}
        54: {network.topology.k: 6, workload.count: 34}
        128: {network.topology.k: 8, workload.count: 80}
        256:
          network.topology: {kind: leaf_spine, spines: 4, leaves: 16, hosts_per_leaf: 16}
          workload.count: 160
    figures:
      objective: rental and penalties ($ an hour)
      seconds: time to solve (s)
