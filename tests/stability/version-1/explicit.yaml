version: 1
name: shorthand
description: Online arrivals at a fat tree of 16 mixed servers, with every term and constraint at work.
network:
  nodes: [host0, host1, host2, host3, leaf0, leaf1, spine0, spine1]
  links:
  - between: [host0, leaf0]
    delay_ms: 1.0
    bandwidth_mbps: 5000.0
  - between: [host1, leaf0]
    delay_ms: 1.0
    bandwidth_mbps: 5000.0
  - between: [host2, leaf1]
    delay_ms: 1.0
    bandwidth_mbps: 5000.0
  - between: [host3, leaf1]
    delay_ms: 1.0
    bandwidth_mbps: 5000.0
  - between: [leaf0, spine0]
    delay_ms: 1.0
    bandwidth_mbps: 1000.0
  - between: [leaf0, spine1]
    delay_ms: 1.0
    bandwidth_mbps: 1000.0
  - between: [leaf1, spine0]
    delay_ms: 1.0
    bandwidth_mbps: 1000.0
  - between: [leaf1, spine1]
    delay_ms: 1.0
    bandwidth_mbps: 1000.0
servers:
- at: host0
  resources: {cpu: 24.0, memory_gb: 40.0}
  speed_rps: 5971.0
  instance_price: 0.22
  cpu_price: 0.02
  site_price: 0.5
  idle_w: 200.0
  peak_w: 600.0
  switching: {base_cores: 2.0, nic_cores_per_mpps: 0.22, vnf_cores_per_mpps: 0.22, length_exponent: 1.2}
- at: host1
  resources: {cpu: 16.0, memory_gb: 24.0}
  speed_rps: 4597.0
  instance_price: 0.11
  cpu_price: 0.02
  site_price: 0.4
  idle_w: 150.0
  peak_w: 420.0
  switching: {base_cores: 2.0, nic_cores_per_mpps: 0.22, vnf_cores_per_mpps: 0.22, length_exponent: 1.2}
- at: host2
  resources: {cpu: 8.0, memory_gb: 12.0}
  max_instances: 2
  hosts: [firewall, nat, proxy, balancer]
  speed_rps: 1807.0
  instance_price: 0.03
  cpu_price: 0.02
  site_price: 0.2
  idle_w: 80.5
  peak_w: 215.0
  switching: {base_cores: 0.5, nic_cores_per_mpps: 1.6, vnf_cores_per_mpps: 1.6, length_exponent: 1.2}
- at: host3
  resources: {cpu: 8.0, memory_gb: 12.0}
  max_instances: 2
  hosts: [firewall, nat, proxy, balancer]
  speed_rps: 1807.0
  instance_price: 0.03
  cpu_price: 0.02
  site_price: 0.2
  idle_w: 80.5
  peak_w: 215.0
  switching: {base_cores: 0.5, nic_cores_per_mpps: 1.6, vnf_cores_per_mpps: 1.6, length_exponent: 1.2}
vnfs:
  firewall:
    resources: {cpu: 4.0, memory_gb: 4.0}
    capacity_mbps: 900.0
    license_price: 0.25
    delay_ms: 0.5
  proxy:
    resources: {cpu: 4.0, memory_gb: 8.0}
    capacity_mbps: 900.0
    license_price: 0.15
    delay_ms: 1.0
  nat:
    resources: {cpu: 2.0, memory_gb: 2.0}
    capacity_mbps: 900.0
    license_price: 0.05
    delay_ms: 0.2
  ids:
    resources: {cpu: 8.0, memory_gb: 8.0}
    capacity_mbps: 600.0
    max_instances: 8
    license_price: 0.6
    delay_ms: 1.0
    delay_ms_per_gbps: 4.0
  balancer:
    resources: {cpu: 2.0, memory_gb: 2.0}
    capacity_mbps: 1200.0
    license_price: 0.1
    delay_ms: 0.2
  transcoder:
    resources: {cpu: 4.0, memory_gb: 8.0}
    shared: false
    license_price: 0.1
    delay_ms: 2.0
objective: {bandwidth_price: 0.00015, energy_price: 0.6, switching_price: 0.05, delay_price: 0.02, rejection_penalty: 10.0}
workload:
  requests:
  - chain: [nat, firewall]
    arrival_h: 0.5766754168122962
    duration_h: 0.04039799761152765
    ingress: host1
    egress: host3
    round_trip: true
    bandwidth_mbps: 10.0
    rate_rps: 254.80967772274366
    rate_mpps: 0.2789431724392347
    max_delay_ms: 84.0
    delay_probability: 0.9
    rejection_penalty: 4.0
  - chain: [firewall, proxy, ids, nat]
    arrival_h: 0.604891687380306
    duration_h: 1.8205821408267218
    ingress: spine1
    egress: host2
    bandwidth_mbps: 254.90667977981926
    rate_rps: 101.41836572063325
    rate_mpps: 0.09608904325017872
    max_delay_ms: 120.0
    delay_probability: 0.9
  - chain: [firewall, ids, proxy, balancer]
    arrival_h: 0.6348859885042941
    duration_h: 0.9224355728355558
    ingress: spine0
    egress: host2
    bandwidth_mbps: 149.32590496052114
    rate_rps: 100.0
    rate_mpps: 0.06716016496672385
    max_delay_ms: 100.0
    delay_probability: 0.9
    rejection_penalty: 6.0
  - chain: [firewall, nat, balancer, proxy, ids]
    arrival_h: 0.6425543926287782
    duration_h: 1.2908908918733362
    ingress: spine0
    egress: host1
    bandwidth_mbps: 246.77423538870025
    rate_rps: 243.9818767017386
    rate_mpps: 0.024408321948805378
    max_delay_ms: 120.0
    delay_probability: 0.9
  - chain: [firewall, ids, proxy, balancer]
    arrival_h: 0.6725926884348914
    duration_h: 1.5380211430828183
    ingress: spine0
    egress: host0
    bandwidth_mbps: 70.65860144322164
    rate_rps: 100.0
    rate_mpps: 0.07387679097223511
    max_delay_ms: 100.0
    delay_probability: 0.9
    rejection_penalty: 6.0
  - chain: [nat, firewall]
    arrival_h: 0.8168023139361651
    duration_h: 1.9148281088548345
    ingress: host1
    egress: host3
    round_trip: true
    bandwidth_mbps: 30.0
    rate_rps: 256.3755654729084
    rate_mpps: 0.2838177239267645
    max_delay_ms: 84.0
    delay_probability: 0.9
    rejection_penalty: 4.0
  - chain: [firewall, nat, proxy, balancer]
    arrival_h: 0.9355876457126364
    duration_h: 1.9592115932998788
    ingress: spine0
    egress: host2
    bandwidth_mbps: 97.83098151430008
    rate_rps: 143.04363343259473
    rate_mpps: 0.1688285593202098
    max_delay_ms: 120.0
    delay_probability: 0.9
  - chain: [nat, firewall]
    arrival_h: 0.9491977985665386
    duration_h: 0.3012367875866842
    ingress: host1
    egress: host0
    round_trip: true
    bandwidth_mbps: 10.0
    rate_rps: 327.8662760133176
    rate_mpps: 0.27710405334198934
    max_delay_ms: 84.0
    delay_probability: 0.9
    rejection_penalty: 4.0
  - chain: [nat, firewall]
    arrival_h: 0.9957471893066097
    duration_h: 1.8318412442246965
    ingress: host3
    egress: host2
    round_trip: true
    bandwidth_mbps: 30.0
    rate_rps: 361.0109666290019
    rate_mpps: 0.23207107610410466
    max_delay_ms: 84.0
    delay_probability: 0.9
    rejection_penalty: 4.0
  - chain: [firewall, ids, proxy, balancer]
    arrival_h: 1.0494603083457696
    duration_h: 1.068482405282509
    ingress: spine0
    egress: host3
    bandwidth_mbps: 177.80535938842695
    rate_rps: 100.0
    rate_mpps: 0.039644181379454205
    max_delay_ms: 100.0
    delay_probability: 0.9
    rejection_penalty: 6.0
  - chain: [firewall, transcoder, balancer]
    arrival_h: 1.1564644269465618
    duration_h: 1.430331170380663
    ingress: spine0
    egress: host2
    bandwidth_mbps: 550.6148385666322
    rate_rps: 65.05248304211774
    rate_mpps: 0.16527754983443815
    max_delay_ms: 60.0
    delay_probability: 0.5
  - chain: [nat, firewall]
    arrival_h: 1.2157385015331583
    duration_h: 1.398489248222602
    ingress: host3
    egress: host3
    round_trip: true
    bandwidth_mbps: 10.0
    rate_rps: 296.4424776398673
    rate_mpps: 0.1423349485215021
    max_delay_ms: 84.0
    delay_probability: 0.9
    rejection_penalty: 4.0
