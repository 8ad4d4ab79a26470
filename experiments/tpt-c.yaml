# Range queries on a Prefix Hash Tree: no cache, a cache of leaves, and TPT-C
#
# In a minute each peer asks about six queries, so the tables are far from full.
# The paper's 200 queries a peer take this, best with --engine sim:
#
#   --set duration=200s --set workload.rate=200
#
# To index your own numbers, with several columns through a Z-order curve:
#
#   --set workload.items.file=airports.csv --set 'workload.items.columns=[latitude, longitude]'
peers: 200
warmup: 0s                  # the paper's caches start cold
duration: 45s
dilation: auto              # slow the lab down as far as this host needs
protocol:
  name: tpt-c
  search: linear            # or binary, parallel
  distribution: uniform     # or gaussian, pareto
  objects: 100000           # fewer would flatter both caches
  bucket: 100               # B
  bits: 80                  # D
  entries: 100
  replacement: lru          # or lfu, fifo
  inserts: 0%               # the other queries are ranges
  deletes: 0%
workload:
  rate: 25                  # a query of plain PHT is over 30 messages
  timeout: 60s              # up to 20 lookups in turn, any of which may meet a dead peer
sweep:
  protocol.name: [pht, pht-cache, tpt-c]
