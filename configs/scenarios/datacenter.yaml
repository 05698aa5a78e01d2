# The default scenario: chains arrive online at a small datacenter, with every cost term and constraint at
# work. It probes the trade between sharing instances, waking servers, staying close and saying no.
# Each number is a paper's, as marked, or assumed. Prices are in dollars.
version: 1
description: Online arrivals at a fat tree of 16 mixed servers, with every term and constraint at work.

network:
  topology: {kind: fat_tree, k: 4, fabric_bandwidth_mbps: 2500}  # k: Wang et al.; bandwidth assumed
  link_defaults: {delay_ms: 1, bandwidth_mbps: 5000}  # delay: Wang et al.; bandwidth assumed

servers:
  - among: host  # large
    share: 0.25  # assumed
    resources: {cpu: 24, memory_gb: 40}  # cpu: Luizelli et al.; memory assumed
    speed_rps: 5971  # Wang et al.
    instance_price: 0.22  # assumed: a quarter of Wang et al.'s
    cpu_price: 0.02  # assumed
    site_price: 0.5  # assumed
    idle_w: 200  # assumed
    peak_w: 600  # assumed: about 17 W a core, as in Bari et al.'s data
    switching: dpdk  # assumed
  - among: host  # medium
    share: 0.25  # assumed
    resources: {cpu: 16, memory_gb: 24}  # cpu: Raayatpanah and Weise; memory assumed
    speed_rps: 4597  # Wang et al.
    instance_price: 0.11  # assumed: a quarter of Wang et al.'s
    cpu_price: 0.02  # assumed
    site_price: 0.4  # assumed
    idle_w: 150  # assumed
    peak_w: 420  # assumed, as above
    switching: dpdk  # assumed
  - among: host  # small: the other half
    resources: {cpu: 8, memory_gb: 12}  # assumed
    max_instances: 2  # assumed
    hosts: [firewall, nat, proxy, balancer]  # assumed
    speed_rps: 1807  # Wang et al.
    instance_price: 0.03  # assumed: about a quarter of Wang et al.'s
    cpu_price: 0.02  # assumed
    site_price: 0.2  # assumed
    idle_w: 80.5  # Raayatpanah and Weise
    peak_w: 215  # assumed, as above
    switching: kernel  # assumed

# Raayatpanah and Weise give the capacity of the first four and the cpu of the first three. All else is assumed.
vnfs:
  firewall: {resources: {cpu: 4, memory_gb: 4}, capacity_mbps: 900, license_price: 0.25, delay_ms: 0.5}
  proxy: {resources: {cpu: 4, memory_gb: 8}, capacity_mbps: 900, license_price: 0.15, delay_ms: 1}
  nat: {resources: {cpu: 2, memory_gb: 2}, capacity_mbps: 900, license_price: 0.05, delay_ms: 0.2}
  ids:
    resources: {cpu: 8, memory_gb: 8}
    capacity_mbps: 600
    max_instances: 8
    license_price: 0.6
    delay_ms: 1
    delay_ms_per_gbps: 4
  balancer: {resources: {cpu: 2, memory_gb: 2}, capacity_mbps: 1200, license_price: 0.1, delay_ms: 0.2}
  transcoder: {resources: {cpu: 4, memory_gb: 8}, shared: false, license_price: 0.1, delay_ms: 3}

# All assumed, but for Wang et al.'s 100 requests a second and 90% delay probability of `web`.
workload:
  count: 200
  arrivals: {kind: poisson, rate_per_h: 18}
  endpoints: {ingress: core, egress: host}
  classes:
    web:
      weight: 4
      chain: [firewall, ids, proxy, balancer]
      duration_h: {exponential: 1.5}
      bandwidth_mbps: {uniform: [40, 200]}
      rate_rps: 100
      rate_mpps: {uniform: [0.02, 0.1]}
      max_delay_ms: 100
      delay_probability: 0.9
      rejection_penalty: 6
    voice:
      weight: 2
      chain: [nat, firewall]
      round_trip: true
      duration_h: {exponential: 1}
      bandwidth_mbps: {uniform: [20, 80]}
      rate_rps: {uniform: [200, 400]}
      rate_mpps: {uniform: [0.1, 0.3]}
      max_delay_ms: 84
      delay_probability: 0.9
      rejection_penalty: 4
    video:
      weight: 2
      chain: [firewall, transcoder, balancer]
      duration_h: {exponential: 2}
      bandwidth_mbps: {uniform: [200, 600]}
      rate_rps: {uniform: [50, 150]}
      rate_mpps: {uniform: [0.05, 0.2]}
      max_delay_ms: 60
      delay_probability: 0.5
      rejection_penalty: 10
    tenant:
      weight: 2
      chain: {zipf: 1, length: [2, 5], types: [firewall, nat, balancer, proxy, ids], repeats: false}
      duration_h: {pareto: {mean: 2.5, shape: 2}}
      bandwidth_mbps: {uniform: [50, 300]}
      rate_rps: {uniform: [100, 300]}
      rate_mpps: {uniform: [0.02, 0.2]}
      max_delay_ms: 120
      delay_probability: 0.9

objective:  # all assumed
  bandwidth_price: 0.00015
  energy_price: 0.6
  switching_price: 0.05
  delay_price: 0.02
  rejection_penalty: 10
