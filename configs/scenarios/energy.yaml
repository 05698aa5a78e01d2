# Raayatpanah and Weise 2018, "Virtual Network Function Placement for Service Function Chaining with Minimum
# Energy Consumption". An offline batch of demands runs for an hour, and the objective is its energy in kWh.
# It probes filling few instances on few servers within a delay bound. Each number is the paper's or assumed.
version: 1
description: A batch of 132 demands on Abilene is served with the least energy, within a delay bound.

network:
  topology: {kind: topohub, name: sndlib/abilene}  # the paper's; delays follow from the links' lengths
  link_defaults: {bandwidth_mbps: 10000}  # assumed

servers:  # the paper's, Table II; one at every node: assumed
  - {among: all, resources: {cpu: 16}, idle_w: 80.5, peak_w: 2735}

# Cores and capacities: the paper's, Table III; delays: assumed. Its ILP leaves the capacities out and deploys
# each type once. For that reading, give each type `max_instances: 1` and `capacity_mbps: null`.
vnfs:
  firewall: {resources: {cpu: 4}, capacity_mbps: 900, delay_ms: 1}
  proxy: {resources: {cpu: 4}, capacity_mbps: 900, delay_ms: 1}
  nat: {resources: {cpu: 2}, capacity_mbps: 900, delay_ms: 1}
  ids: {resources: {cpu: 4}, capacity_mbps: 600, delay_ms: 1}

workload:
  count: 132  # the paper's, Table I
  endpoints: demands  # the paper's SNDlib matrix, here as the weight of each pair
  classes:
    demand:  # all assumed
      chain: {zipf: 0, length: 3, repeats: false}
      bandwidth_mbps: {uniform: [5, 45]}
      max_delay_ms: 50  # about twice the way from coast to coast

objective:
  energy_price: 1  # the paper's objective, in kWh
  rejection_penalty: 10  # assumed: the paper rejects nothing, and the dearest chain takes 2.3 kWh
