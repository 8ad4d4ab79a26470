package topologies

// A Source says where a topology comes from: a File, or else a Model.
type Source struct {
	File  string
	Model string
}
