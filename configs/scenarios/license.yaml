# Ahvar et al. 2017, "CCVP: Cost-efficient Centrality-based VNF Placement and Chaining Algorithm for Network
# Service Provisioning". An offline batch of flows pays, in dollars, for licenses, cores and every link crossed.
# It probes finding the nodes where shortest paths meet. Each number is the paper's (Table II) or assumed.
version: 1
description: A batch of 20 flows on Internet2 trades licenses against bandwidth.

network:  # the paper's comparison drops link capacity and delay
  topology: {kind: topohub, name: sndlib/abilene}  # the paper's Internet2: 12 nodes and 15 links
  routing: hops

servers:
  - among: all  # the paper's
    resources: {cpu: 16}  # assumed, as in Raayatpanah and Weise
    cpu_price: 5  # the paper's
    site_price: 1000  # assumed: as much as one VNF license

vnfs:  # the numbers: the paper's; the names: assumed
  firewall: {resources: {cpu: 4}, capacity_mbps: 5000, license_price: 1000}
  dpi: {resources: {cpu: 4}, capacity_mbps: 5000, license_price: 1000}

workload:
  count: 20  # the most of the paper's 4 to 20
  endpoints: {ingress: all, egress: all}  # the paper's: at random. Assumed: the two may be the same node.
  classes:
    flow: {chain: [firewall, dpi], bandwidth_mbps: 1000}  # the paper's

objective:
  bandwidth_price: 10  # the paper's
  rejection_penalty: 200000  # assumed: the paper rejects nothing, and three legs of 5 hops cost 150,000
