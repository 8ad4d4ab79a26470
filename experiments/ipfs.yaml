# IPFS: kubo, unmodified, finds a file through its own DHT and fetches it, on 20 peers
#
# Each reader's fetch is one row of latency.csv, and its joules one of load.csv.
peers: 20
warmup: 5s
duration: 2m
addresses: 10.9.0.0/16 # kubo's DHT ignores the default range
classes:
  - name: bootstrap
    peers: [0]
    service: true
    command: [sh, -ec, 'eval "$DAEMON"; ipfs id -f="/ip4/$PEERBED_ADDRESS/tcp/4001/p2p/<id>" >"$PEERBED_SHARED/bootstrap"; echo peerbed: ready']
  - name: reader
    share: 100%
  - name: publisher # starts last, so that its provider records reach the whole DHT
    peers: [1]
    await_done: false
    command:
      - sh
      - -ec
      - |
        eval "$DAEMON"; cd "$PEERBED_SHARED"
        until ipfs stats dht lan | grep -q ' ago'; do sleep 0.2; done
        head -c "$BYTES" /dev/urandom >film
        ipfs add -Q film >cid
        ipfs routing provide "$(cat cid)"
        echo peerbed: ready
protocol:
  name: command
  needs: {ipfs: 'kubo, from conda-forge or by: go install github.com/ipfs/kubo/cmd/ipfs@latest', curl: apt install curl}
  await_ready: true
  await_done: true
  env:
    BYTES: 1000000
    IPFS_TELEMETRY: "off"
    # The profile "test" turns off the public bootstrap peers, mDNS, port mapping, AutoTLS and AutoConf.
    DAEMON: |
      export IPFS_PATH=$PEERBED_HOME/ipfs
      [ -d "$IPFS_PATH" ] || ipfs init --empty-repo --profile=test
      ipfs config --json Addresses '{"Swarm": ["/ip4/0.0.0.0/tcp/4001"], "API": ["/ip4/127.0.0.1/tcp/5001"]}'
      [ "$PEERBED_CLASS" = bootstrap ] || ipfs bootstrap add "$(cat "$PEERBED_SHARED/bootstrap")"
      ipfs daemon --routing=dhtserver &
      api() { curl --noproxy '*' -sf -X POST "http://127.0.0.1:5001/api/v0/$1"; }
      until api id >/dev/null; do kill -0 $!; sleep 0.2; done
  command:
    - sh
    - -ec
    - |
      eval "$DAEMON"; echo peerbed: ready
      cat "$PEERBED_START"; sleep $((PEERBED_PEER - 2)) # one reader a second
      cid=$(cat "$PEERBED_SHARED/cid") outcome=not_found
      echo "peerbed: begin query=$cid"
      # Type 4 is a provider that the DHT has found.
      api "routing/findprovs?arg=$cid&num-providers=1" | grep -q '"Type":4' &&
        api "cat?arg=$cid" | cmp - "$PEERBED_SHARED/film" && outcome=ok
      echo "peerbed: end outcome=$outcome"
