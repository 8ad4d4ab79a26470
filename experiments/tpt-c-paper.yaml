# TPT-C at the paper's scale: 10,000 simulated peers and 2,000,000 queries
#
# This is one column of the paper's Table 1. Set protocol.distribution for the
# others, and protocol.search=binary for Table 2.
peers: 10000
engine: sim
warmup: 0s                  # the caches start cold
duration: 40000s
window: 2000s               # the paper's snapshot of 100,000 queries
protocol:
  name: tpt-c
  search: linear
  distribution: uniform     # or gaussian, pareto
  objects: 100000
  bucket: 100               # B
  bits: 80                  # D
  entries: 100
  replacement: lru
  keep_alive: 6h            # nobody fails here; with churn, use 10s
workload:
  rate: 50                  # the paper has no clock; at this pace no link is congested
  timeout: 60s
sweep:
  protocol.name: [pht, pht-cache, tpt-c]
