# CPU costs from the prototypes' figures.
host_dmips: 25195
us_per_second: 0
us_per_message: 125
us_per_byte: 0
us_per_handshake: 850
