# A BitTorrent swarm: Debian's aria2 and opentracker, unmodified, with 30 leechers on DSL and fibre
#
# Each leecher's download is one row of latency.csv, and its joules one of load.csv.
# To see them fail: --set 'events=[{at: 1s, class: seeder, leave: 100%}]' --set duration=20s
peers: 32
warmup: 2s
duration: 3m
access: {up: 50Mbit, down: 100Mbit}
classes:
  - name: tracker
    peers: [0]
    service: true
    await_port: 6969
    command: [sh, -c, 'exec opentracker -p 6969 -d "$PEERBED_SHARED" -w whitelist']
  - name: seeder
    peers: [1]
    query: reported
    await_done: false
    await_port: 6881
    command: [sh, -c, 'cd "$PEERBED_SHARED"; exec aria2c $OPTIONS --bt-seed-unverified --seed-ratio=0 film.torrent']
  - {name: dsl, share: 70%, access: {up: 2Mbit, down: 16Mbit}}
  - {name: fibre, share: 30%}
protocol:
  name: command
  needs: {aria2c: apt install aria2, opentracker: apt install opentracker, mktorrent: apt install mktorrent}
  env:
    BYTES: 8000000
    OPTIONS: >-
      --no-conf --enable-dht=false --enable-dht6=false --bt-enable-lpd=false --no-proxy=* --async-dns=false
      --listen-port=6881 --bt-tracker-interval=5 --file-allocation=none --show-console-readout=false --summary-interval=0
  prepare:
    - sh
    - -ec
    - |
      cd "$PEERBED_SHARED"
      head -c "$BYTES" /dev/urandom >film
      mktorrent --piece-length=17 --announce="http://$PEERBED_CLASS_TRACKER:6969/announce" film >&2
      aria2c --show-files film.torrent | sed -n 's/^Info Hash: //p' >whitelist
      chmod a+rx . whitelist # under sudo, the tracker reads it as nobody
  # A leecher fetches the file, checks it and leaves the swarm.
  command: [sh, -ec, 'cd "$PEERBED_HOME"; aria2c $OPTIONS --seed-time=0 "$PEERBED_SHARED/film.torrent"; cmp film "$PEERBED_SHARED/film"']
  query: exit
  await_done: true
