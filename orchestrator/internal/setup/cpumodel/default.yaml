# CPU costs fitted by "peerbed fit" to 410 peers of 10 runs (AMD EPYC, 2 cores, userspace engine).
# R squared over peers: 0.943. Largest error in a run's total: 68%.
host_dmips: 31788
us_per_second: 67.4
us_per_message: 141.3
us_per_byte: 0.05525
us_per_handshake: 2321
us_per_origin_byte: 0.03176
