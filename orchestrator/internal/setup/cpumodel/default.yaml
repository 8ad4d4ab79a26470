# CPU costs fitted by "peerbed fit" to 8000 peers of 40 runs (AMD EPYC, 2 cores, userspace engine).
# R squared over peers: 0.971. Largest error in a run's total: 36%.
host_dmips: 25195
us_per_second: 143.9
us_per_message: 133.9
us_per_byte: 0.07403
us_per_handshake: 1154
