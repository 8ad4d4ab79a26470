# HON's cache of similar queries, on 200 peers and a grid of 20 x 20 cells
#
# A minute gives a cell one or two queries, so the caches stay all but empty and
# the variants hardly differ. Claims are judged at full length, on the simulator:
#
#   peerbed run hon --engine sim --set warmup=500s --set duration=500s --set workload.rate=20
#
# To see hits within the minute, add --set protocol.load=repeat --set protocol.hot_cells=1%
peers: 200
warmup: 15s
duration: 30s
dilation: auto              # slow the lab down as far as this host needs
protocol:
  name: hon-lru
  # intervals: [20]         # of each feature; by default, about two cells a peer
  data: clustered           # 150 objects a peer, about 3 centres
  load: skewed              # 80% of queries to 20% of cells; or uniform, repeat
  radius: 0.2               # in cell widths; the paper gives none
  similarity: 0.1           # nor this, which decides hits and recall
  segments: 30
  # ranges: 10%             # queries for a box
  gather: 1s                # wait for answers; with longer delays use 2s, and see that late_answers is 0
workload:
  rate: 10                  # about 35 messages a query, and a handshake with each new peer that answers
  timeout: 20s              # each crashed peer on a search's way costs send_timeout
  # items: {file: iris.csv, columns: [petal_length, petal_width]}
sweep:
  protocol.name: [hon, hon-lru, hon-nfu]
