# 200 peers run Locaware for half a minute on a generated Internet-like graph
#
# Every value here is the default. docs/experiments.md has all the keys, and
# "peerbed list" has each protocol's parameters.

peers: 200
seed: 1                     # decides the topology, the content and the queries
engine: auto                # netem or userspace (real sockets), or sim
warmup: 10s                 # queries run, but are left out of the results
duration: 20s

topology:
  model: top-down           # or waxman, barabasi-albert, plane
  # file: isp.brite         # your own graph or latency matrix; it wins over model
  delay_scale: 1            # multiplies every path's delay
  landmarks: 4              # hosts that a peer probes to find its locId

access:                     # each peer's own link
  delay: 2ms
  up: 10Mbit
  down: 50Mbit
  jitter: 0ms
  loss: 0%
connections: 128            # open QUIC connections that a peer keeps

protocol:
  name: locaware            # its parameters go here, beside the name

workload:
  rate: 40                  # queries a second, over all peers
  # items: {file: films.csv, columns: [title]}

device: stb-arm             # a profile's name or file; watts are modelled from it
host_dmips: auto            # this machine's speed on one core; auto measures it

# events:                   # times run from the start of measurement
#   - {at: 5s, crash: 10%}
#   - {at: 10s, partition: 30%}
#   - {at: 15s, heal: true}

# sweep:                    # a run for each combination, on the same seeds
#   protocol.name: [dicas, locaware]
repeats: 1                  # each repeat takes the next seed
