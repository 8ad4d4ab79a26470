# HON at the paper's scale: 10,000 simulated peers, 10,000 cells and 3,000,000 queries
#
# Without a cache nothing changes over time, and each query is a flood, so a
# tenth of the queries will do:
#
#   peerbed run hon-paper --set protocol.name=hon --set duration=300s
peers: 10000
engine: sim
warmup: 0s                  # the caches start cold
duration: 3000s
window: 100s
protocol:
  name: hon-lru
  intervals: [100]
  objects: 150
  data: uniform             # or hot, to share the queries' hot cells
  load: skewed              # 80% of queries to 20% of cells; or uniform, repeat
  radius: 0.2               # in cell widths; the paper gives none
  similarity: 0.1           # nor this, which decides hits and recall
  segments: 2000            # never full; LRU and NFU differ at about 10
  settle: 1m                # nobody fails here; with churn, drop these three
  refresh: 24h
  keep_alive: 6h
workload:
  rate: 1000                # the paper has no clock
  timeout: 20s
sweep:
  protocol.name: [hon, hon-lru, hon-nfu]
