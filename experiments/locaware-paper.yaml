# Locaware against flooding and DiCAS: 1,000 simulated peers, 20,000 queries
#
# The paper has no experiments, so this is the locaware experiment at five times
# the peers, with 20 queries a peer. Success varies widely with the overlay: add
# --set repeats=5 before comparing schemes.
peers: 1000
engine: sim
warmup: 200s
duration: 200s
topology:
  model: plane              # 1000 x 1000 units; a unit adds 0.35 ms to a round trip
  landmarks: 4
access:
  delay: 2.5ms              # 10 ms of every round trip
protocol:
  name: locaware
  degree: 3
  ttl: 7
  groups: 4                 # M; fewer groups give more success for more traffic
  files_per_peer: 3
workload:
  rate: 50
sweep:
  protocol.name: [flooding, dicas, dicas-keys, locaware]
