# Does asking friends spare the origin?
peers: 30
warmup: 5s
duration: 10s
protocol:
  name: friends
  cache: 20
sweep:
  protocol.friends: [0, 3]
