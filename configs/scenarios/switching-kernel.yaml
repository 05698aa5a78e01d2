# Luizelli, Raz and Sa'ar 2018, "Optimizing NFV Chain Deployment Through Minimizing the Cost of Virtual
# Switching". More chains come than fit, none leaves, and the objective is the cores that Open vSwitch takes in
# the kernel. It probes where to cut a chain. Each number is the paper's (Section V) or assumed.
version: 1
description: 700 chains fill 100 servers whose kernel switch takes cores with every packet.

network:
  topology: {kind: leaf_spine, spines: 2, leaves: 5, hosts_per_leaf: 20}  # 100 servers: the paper's; links are free

servers:
  - among: host
    resources: {cpu: 24}  # the paper's
    switching: kernel  # assumed: a stand-in for the authors' measurements, see docs/model.md

vnfs:
  vnf: {resources: {cpu: 1}, shared: false}  # the paper's

workload:
  count: 700  # the paper's
  classes:
    service:
      chain: {length: [2, 10]}  # the paper's
      rate_mpps: {uniform: [0.01, 1.5]}  # the paper's range, which it sweeps; mixing the rates is assumed

objective:
  switching_price: 1  # the paper's objective, in cores
  rejection_penalty: 100  # assumed: the dearest chain takes 53 switching cores
