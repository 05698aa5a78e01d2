# Wang, Lin, Wang and Lai 2020, "Cost minimization in placing service chains for virtualized network
# functions". An offline batch rents VMs by the hour, in dollars. It probes the trade between sharing a VM and
# the M/M/1 queue that sharing builds up. Each number is the paper's (Table 3) or assumed.
version: 1
description: A batch of 10 chains rents VMs on a fat tree of 16 machines, under an M/M/1 delay bound.

network:
  topology: {kind: fat_tree, k: 4}  # the paper's
  link_defaults: {delay_ms: 1}  # the paper's

servers:  # speeds and prices: the paper's; the mix: assumed, as one large, one medium and two small to a pod
  - {among: host, share: 0.25, speed_rps: 5971, instance_price: 0.88}
  - {among: host, share: 0.25, speed_rps: 4597, instance_price: 0.44}
  - {among: host, speed_rps: 1807, instance_price: 0.11}

vnfs: {s1: {}, s2: {}, s3: {}, s4: {}, s5: {}, s6: {}, s7: {}, s8: {}, s9: {}, s10: {}}  # ten types: assumed

workload:
  count: 10  # the paper's
  classes:
    service:
      # The length is the paper's. Assumed: equally likely types, and none twice in a chain, as in its examples.
      chain: {zipf: 0, length: 4, repeats: false}
      rate_rps: 100  # the paper's
      max_delay_ms: 20  # the paper's. With the next line, its Eq. 8 allows a mean of 5 ms.
      delay_probability: 0.9  # the paper's

objective:
  rejection_penalty: 10  # assumed: the paper rejects nothing, and the dearest chain rents for 3.52
