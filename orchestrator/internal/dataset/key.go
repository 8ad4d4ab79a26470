package dataset

// Key is the key that a trace would give for a text, so that a real box shares
// the answers that an experiment does.
func Key(text string) string { return normalise(text) }
