name: quickstart
peers: 10
seed: 1
engine: sim
warmup: 1s
duration: 2s
window: auto
interval: auto
topology:
  file: ""
  model: top-down
  routers: 8
  ases: 2
  links_per_node: 2
  beta: 0.2
  as_model: waxman
  router_model: waxman
  placement: random
  side: 1000
  square: 100
  sites: 8
  site_side: 30
  unit_delay: 175us
  format: auto
  unit: auto
  delays: auto
  link_delay: 0s
  peer_routers: 0
  delay_scale: 1
  landmarks: 2
access:
  delay: 2ms
  up: 10Mbit
  down: 50Mbit
  queue: 256
  jitter: 0s
  loss: 0%
connections: 128
send_timeout: 3s
workload:
  rate: 10
  timeout: 5s
  trace:
    file: ""
    column: ""
    time_column: ""
    speed: 1
    user_column: ""
    time_unit: auto
    date_order: auto
    encoding: auto
  items:
    file: ""
    columns: []
    encoding: auto
origin:
  delay: 40ms
  size: 10kB
  lifetime: 1m
  think: 0s
  errors: 0%
  down: false
  timeout: 2s
device: stb-arm
host_dmips: 25195
cpu_model: ""
churn:
  session: "off"
  downtime: auto
  distribution: exponential
  shape: auto
  crash: 50%
capture: []
slurm:
  partition: ""
  time: ""
  account: ""
  options: []
classes: []
events:
  - {at: 1s, crash: 10%}
protocol:
  name: locaware
  degree: 3
  heartbeat: 5s
  ttl: 7
  groups: 4
  fallback: true
  filters: true
  union: false
  filter_bits: 1200
  hashes: 6
  alpha: 10%
  max_names: 50
  max_memo: 200
  providers: 5
  loc_ids: true
  wait: 4s
  linger: 0s
  ping: false
  file_size: 8kB
  keep: 0s
  unavailable: 0%
  files_per_peer: 3
  name_keywords: 3
  query_keywords: 3
  zipf: 1
