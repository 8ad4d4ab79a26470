package catalogue

// blank is never written, so it takes no memory.
var blank [8 << 20]byte

// Body stands for the content of any file, of up to 8 MiB. It must not be changed.
func Body(size int) []byte { return blank[:size] }
