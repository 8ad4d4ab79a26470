# An operator's question: what would caching on 5,000 boxes save in a day, against no cache and an edge server?
#
# docs/operators.md shows how to put in your own backbone, log and box. The
# rhythm, the objects and the homes below are assumptions, not measurements.
task: fetch
engine: sim
peers: 5000
warmup: 6h                  # the evening before, to fill the caches
duration: 1d
window: 5m                  # transit is billed by samples of this length
topology:
  model: waxman
  routers: 30
origin:
  router: "0"               # where transit enters the backbone
  delay: 15ms
access: {delay: 5ms, up: 20Mbit, down: 100Mbit}
objects:                    # the mean is 205 kB, so each home asks for 41 MB a day
  count: 200000
  zipf: 0.9
  size: 100kB
  spread: 1.2
cache:
  size: 20MB
workload:
  rate: 11.6                # a million requests a day
  hourly: [6, 4, 2, 1, 1, 1, 2, 3, 4, 4, 5, 5, 6, 6, 6, 6, 7, 8, 9, 11, 13, 14, 12, 9]
protocol:
  keep_alive: 5m            # nearby's upkeep; at its default of 10s, that is most of a quiet day's work
sleep:
  from: "01:00"
  to: "07:00"
  idle: 30m
  keep_cache: true
classes:
  - {name: tv, share: 70%}
  - {name: gateway, share: 30%, sleep: {from: off, to: off, idle: off}}
sweep:
  protocol.name: [origin, edge, nearby]
  sleep.stay_awake: [0%, 100%]
