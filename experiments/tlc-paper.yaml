# TLC and TLC+ at the paper's scale: 1,000 peers and a million queries, simulated
#
# A time unit is a second. The paper gives no delays, capacity, TTL or skew;
# docs/protocols/tlc.md lists the values that stand in for them.
peers: 1000
engine: sim
warmup: 100s
duration: 900s              # flash crowds start at 150 s and 650 s
window: 100s
topology:
  model: plane
  delay_scale: 0            # with access.delay, every hop takes 10 ms
access: {delay: 5ms, up: unlimited, down: unlimited}
connections: 1000           # the paper has no handshakes, so none is ever repeated
protocol:
  name: tlc+
  transfer: 50ms            # the paper's low latency; its high one is 500ms
  stretch: true             # transfers take that long, and do not queue
  proximity: false
  keep_alive: 60s
workload:
  rate: 1000                # peers / unit
  timeout: 60s
origin:
  delay: 95ms               # 200 ms there and back
  lifetime: 10m
sweep:
  protocol.name: [dht, leafset, bubble, tlc, tlc+]
