# `switching-kernel` with Open vSwitch on DPDK (Luizelli, Raz and Sa'ar 2018). Packets are far cheaper, but every
# active server gives up cores to polling. It probes keeping servers dark.
version: 1
extends: switching-kernel
description: 700 chains fill 100 servers whose DPDK switch polls on cores of its own.

servers:
  - among: host
    resources: {cpu: 24}  # the paper's
    switching: dpdk  # assumed: a stand-in for the authors' measurements, see docs/model.md
