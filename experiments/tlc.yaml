# Search results cached on Pastry: TLC and TLC+ against three baselines, through a flash crowd
#
# A time unit is 5 s here, so that real sockets carry one query a peer a unit,
# and the flash crowd adds twice as many: the usual five times would need far more
# dilation for its handshakes. The run is ten units long, and the caches are far
# from full. Claims are judged at full length:
#
#   --engine sim --set warmup=500s --set duration=4500s --set window=500s
#   --set protocol.flash_at=auto --set protocol.flash_length=auto --set protocol.flash_rate=5
peers: 200
warmup: 10s
duration: 40s
window: 10s                 # the Gini coefficient is taken per window
dilation: auto              # slow the lab down as far as this host needs
protocol:
  name: tlc+
  unit: 5s
  transfer: 50ms            # what TLC+ takes an answer to need between two peers
  flash_at: 10s
  flash_length: 10s
  flash_rate: 2
workload:
  rate: 40                  # peers / unit
  # trace: {file: log.tsv, column: Query}   # replaces the Zipf queries and the flash crowd
origin:
  delay: 40ms
  size: 10kB
  lifetime: 10m             # how often an answer changes
sweep:
  protocol.name: [dht, leafset, bubble, tlc, tlc+]
