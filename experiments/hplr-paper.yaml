# HPLR file caching at the paper's scale: 10,000 simulated peers
#
# A second stands for the paper's time unit, in which a tenth of the peers ask.
# The last quarter of its 200 units is measured. To watch the caches fill, set
# warmup=0s and duration=200s. For the paper's largest network:
#
#   peerbed run hplr-paper --set peers=50000 --set workload.rate=5000 --set protocol.name=hplr
peers: 10000
engine: sim
warmup: 150s
duration: 50s
window: 5s
topology:
  model: plane              # 1000 x 1000 units
  placement: random         # the paper's is heavy-tailed
  unit_delay: 50us          # one way, so a unit adds 0.1 ms to a round trip
access:
  delay: 0ms                # the paper's distances have no access links in them
protocol:
  name: hplr
  threshold: 5ms            # 50 units
  ttl: 100                  # the paper tries 10 to 400
  cache_size: 20
  heartbeat: 1m             # nobody fails here
  refresh: 5m
workload:
  rate: 1000
  timeout: 60s              # a single walk takes over 10 s at a TTL of 400
sweep:
  protocol.name: [random-walk, ari, ptrw, ptrw-lru, hplr]
