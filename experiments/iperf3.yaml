# Debian's iperf3, unmodified, as the peers: each streams to the next in a ring
#
# Needs real sockets and "apt install iperf3". Its traffic and CPU time show in
# energy.csv, and what it prints in logs/. docs/command.md explains the rest.
peers: 20
warmup: 3s
duration: 10s
protocol:
  name: command
  command:
    - sh
    - -c
    - |
      next=peer$(( (PEERBED_PEER + 1) % PEERBED_PEERS ))
      # The next peer may not be up yet, or may crash, so keep trying.
      while sleep 0.2; do
        iperf3 --client $next --time 0 --bitrate 500k --length 4000 \
          --pacing-timer 50000 --interval 0 --connect-timeout 2000 --forceflush
      done &
      exec iperf3 --server --interval 0 --forceflush
