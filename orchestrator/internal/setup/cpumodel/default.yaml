# CPU costs fitted by "peerbed fit" to 410 peers of 10 runs (AMD EPYC, 2 cores, userspace engine).
# R squared over peers: 0.930. Largest error in a run's total: 95%.
host_dmips: 32239
us_per_second: 70.47
us_per_message: 121.8
us_per_byte: 0.04699
us_per_handshake: 2196
us_per_origin_byte: 0.03804
