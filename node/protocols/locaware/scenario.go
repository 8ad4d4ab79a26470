package locaware

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/catalogue"
)

// maxFiles is about a gigabyte of generated names.
const maxFiles = 5_000_000

type scenario struct {
	*protocol
	world node.World
	files *catalogue.Catalogue
	names []keywords
	held  [][]int
	rng   *rand.Rand
	// standsFor is the query for each key of a trace that comes without titles.
	standsFor map[string]keywords
}

func (pr *protocol) ContentSize(peers int) (key string, bytes float64) {
	return "files_per_peer", catalogue.FileBytes * float64(pr.FilesPerPeer) * float64(peers)
}

func (pr *protocol) NewScenario(w node.World) (node.Scenario, error) {
	if w.Items() == nil && pr.FilesPerPeer > maxFiles/w.Peers() {
		return nil, fmt.Errorf("protocol.files_per_peer: %d for each of %d peers is over %d files in all; use at most %d",
			pr.FilesPerPeer, w.Peers(), maxFiles, maxFiles/w.Peers())
	}
	files, err := catalogue.New(w, catalogue.Spec{Files: pr.FilesPerPeer * w.Peers(), Keywords: pr.NameKeywords, Zipf: pr.Zipf})
	if err != nil {
		return nil, err
	}
	s := &scenario{
		protocol: pr, world: w, files: files, names: make([]keywords, files.Len()),
		held: files.Deal(w.Peers(), w.Rand("holders")), rng: w.Rand("queries"), standsFor: map[string]keywords{},
	}
	for file := range s.names {
		s.names[file] = catalogue.Split(files.Name(file))
	}
	return s, nil
}

func (s *scenario) Content(peer int) node.Message {
	var own library
	for _, file := range s.held[peer] {
		own.Names = append(own.Names, s.names[file])
	}
	return own
}

// Ask takes a trace's key as it stands if there are titles to search. Generated
// names would match no key, so there each new key stands for the next file, and
// the trace gives only the order and frequency of requests.
func (s *scenario) Ask(a node.Arrival) (string, node.Message) {
	switch {
	case !s.world.Traced():
		words := s.describe(s.files.Draw(s.rng))
		return string(words), wish{words}
	case s.world.Items() != nil:
		return a.Key, wish{catalogue.Split(a.Key)}
	}
	words, known := s.standsFor[a.Key]
	if !known {
		words = s.describe(len(s.standsFor) % len(s.names))
		s.standsFor[a.Key] = words
	}
	return a.Key, wish{words}
}

// describe picks some keywords of a file's name.
func (s *scenario) describe(file int) keywords {
	if s.QueryKeywords == 0 {
		return s.names[file]
	}
	words := slices.Collect(s.names[file].All())
	s.rng.Shuffle(len(words), func(i, j int) { words[i], words[j] = words[j], words[i] })
	return catalogue.Join(words[:1+s.rng.IntN(min(s.QueryKeywords, len(words)))])
}
