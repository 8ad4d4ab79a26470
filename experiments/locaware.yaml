# Locaware against flooding and DiCAS: keyword search among 200 peers
#
# The rate is what two cores bear of flooding undilated, at some 500 messages a search.
# The indexes stay nearly empty in a minute of that, so the three caching schemes
# differ little. They are compared after 2,000 queries, over 2,000 more:
#
#   peerbed run locaware --engine sim --set warmup=200s --set duration=200s --set workload.rate=10
#
# Without flooding, two cores carry that many in 100 s:
#
#   peerbed run locaware --set protocol.name=locaware --set warmup=50s --set duration=50s --set workload.rate=40
peers: 200
warmup: 20s
duration: 40s
dilation: auto              # slow the lab down as far as this host needs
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
  rate: 3
  # items: {file: films.csv, columns: [title]}    # your own titles as the files
sweep:
  protocol.name: [flooding, dicas, dicas-keys, locaware]
