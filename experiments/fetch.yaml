# One task for every cache: no cache, an edge server, TLC+ and nearby, side by side on real sockets
#
# All four get the same requests and the same bytes of cache, and measure at the
# same time. The lab is small so that two cores carry it. For a study, add
#
#   --engine sim --set peers=1000 --set workload.rate=100 --set warmup=10m --set duration=10m
#   --set objects.count=100000 --set cache.size=20MB --set repeats=5
task: fetch
peers: 30
warmup: 12s
duration: 20s
together: true
repeats: 3
objects:
  count: 500
  zipf: 0.9
  size: 30kB                # the median; with this spread the mean is 49 kB
  spread: 1
  flash: {rate: 0.5, count: 3}
cache:
  size: 2MB                 # on each peer; the edge server has all 60 MB
  policy: lru
workload:
  rate: 20
  # trace: {file: access.log, size_column: bytes}   # replaces the catalogue and the crowd
sweep:
  protocol.name: [origin, edge, tlc+, nearby]
