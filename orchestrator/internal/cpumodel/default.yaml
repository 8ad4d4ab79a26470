# CPU costs fitted by "peerbed fit" to 2000 peers of 10 runs (AMD EPYC, 2 cores, userspace engine).
# R squared over peers: 0.976. Largest error in a run's total: 7%.
host_dmips: 25195
us_per_second: 448.7
us_per_message: 207.1
us_per_byte: 0.02944
us_per_handshake: 1937
