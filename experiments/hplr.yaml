# HPLR file caching and its baselines, on 200 peers in eight sites
#
# Caches do not fill in this time, so HPLR hardly differs from LRU. Claims are
# judged at full length, on the simulator:
#
#   peerbed run hplr --engine sim --set warmup=750s --set duration=250s --set workload.rate=20
peers: 200
warmup: 15s
duration: 25s
dilation: auto              # slow the lab down as far as this host needs
topology:
  model: plane              # 1000 x 1000 units
  placement: sites
  sites: 8
  site_side: 30
  unit_delay: 50us          # one way, so a unit adds 0.1 ms to a round trip
access:
  delay: 2ms                # a round trip crosses four access links
protocol:
  name: hplr
  threshold: 13ms           # the paper's 50 units, plus 4 x access.delay
  ttl: 60
  cache_size: 20
  # placement: random       # none, random or rp; these two override the variant's
  # replacement: lfu        # lru, lfu or hplr
workload:
  rate: 15                  # a query costs up to about 100 messages
  timeout: 20s              # a single walk makes its hops one after another
  # items: {file: films.csv, columns: [title]}
sweep:
  protocol.name: [random-walk, ari, ptrw, ptrw-lru, hplr]
