# Chains between the cities of a real wide-area network. It probes the trade between a detour to a running
# instance and a new licence on the way, under bursts. The network and the demand matrix that weights the
# endpoints are SNDlib's Abilene; delay follows from the length of a link. All else is marked. Prices are in
# dollars.
version: 1
description: Bursty arrivals on SNDlib's Abilene, between endpoints drawn from its measured demands.

network:
  topology: {kind: topohub, name: sndlib/abilene}
  link_defaults: {bandwidth_mbps: 2500}  # assumed: the share of a link that chains may use

servers:  # all assumed, but as marked
  - among: all  # hubs, at the best-connected nodes
    share: 0.33
    pick: central
    resources: {cpu: 24, memory_gb: 48}
    speed_rps: 5971  # Wang et al.
    cpu_price: 0.02
    site_price: 0.6
    idle_w: 200
    peak_w: 600
    switching: dpdk
  - among: all  # every other node
    resources: {cpu: 16, memory_gb: 24}  # cpu: Raayatpanah and Weise
    speed_rps: 4597  # Wang et al.
    cpu_price: 0.03
    site_price: 0.4
    idle_w: 80.5  # Raayatpanah and Weise
    peak_w: 350
    switching: kernel

# Raayatpanah and Weise give the capacity of the first four and the cpu of the first three. All else is assumed.
vnfs:
  firewall: {resources: {cpu: 4, memory_gb: 4}, capacity_mbps: 900, license_price: 0.4, delay_ms: 0.5}
  proxy: {resources: {cpu: 4, memory_gb: 8}, capacity_mbps: 900, license_price: 0.3, delay_ms: 1}
  nat: {resources: {cpu: 2, memory_gb: 2}, capacity_mbps: 900, license_price: 0.1, delay_ms: 0.2}
  ids: {resources: {cpu: 8, memory_gb: 8}, capacity_mbps: 600, license_price: 0.8, delay_ms: 1}
  optimiser: {resources: {cpu: 2, memory_gb: 6}, shared: false, license_price: 0.15, delay_ms: 2}

workload:  # all assumed
  count: 200
  arrivals: {kind: bursty, rate_per_h: 14, burst_rate_per_h: 36, calm_h: 2, burst_h: 0.75}
  endpoints: demands
  classes:
    web:
      weight: 4
      chain: [firewall, ids, proxy]
      duration_h: {exponential: 1.5}
      bandwidth_mbps: {uniform: [50, 250]}
      rate_rps: {uniform: [100, 300]}
      rate_mpps: {uniform: [0.02, 0.1]}
      max_delay_ms: 60
      rejection_penalty: 7
    voice:
      weight: 2
      chain: [nat, firewall]
      round_trip: true
      duration_h: {exponential: 1}
      bandwidth_mbps: {uniform: [20, 80]}
      rate_rps: {uniform: [200, 400]}
      rate_mpps: {uniform: [0.1, 0.3]}
      max_delay_ms: 130
      delay_probability: 0.5
      rejection_penalty: 4
    transfer:
      weight: 2
      chain: [firewall, optimiser, nat]
      duration_h: {pareto: {mean: 2, shape: 2}}
      bandwidth_mbps: {uniform: [200, 600]}
      rate_rps: {uniform: [50, 150]}
      rate_mpps: {uniform: [0.05, 0.2]}
    vpn:
      weight: 2
      chain: {zipf: 1, length: [2, 4], types: [firewall, nat, proxy, ids], repeats: false}
      duration_h: {exponential: 2.5}
      bandwidth_mbps: {uniform: [50, 300]}
      rate_rps: {uniform: [100, 300]}
      rate_mpps: {uniform: [0.02, 0.2]}
      max_delay_ms: 45

objective:  # all assumed
  bandwidth_price: 0.0004
  energy_price: 0.6
  switching_price: 0.05
  delay_price: 0.015
  rejection_penalty: 10
