package experiment

import (
	"fmt"
	"math"
	"slices"

	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/internal/text"
)

// sizeKeys are the ways in which a class says which peers it has.
var sizeKeys = []string{"share", "count", "peers"}

func (e *Experiment) readClasses(list *settings.Node) error {
	if len(list.Elements()) > maxClasses {
		return list.Errorf("classes: more than %d, the limit", maxClasses)
	}
	shares, fixed, named := 0.0, 0, map[int]string{}
	for i, n := range list.Elements() {
		c := e.Unclassed()
		c.Name = fmt.Sprint("class", i+1)
		if err := settings.Bind(n, &c, "classes"); err != nil {
			return err
		}
		if err := checkDevice(&c.Device); err != nil && n.Get("device") != nil {
			return n.Get("device").Errorf("classes.device: %w", err)
		}
		if err := checkFile(c.Homes); err != nil {
			return n.Get("homes").Errorf("classes.homes: %w", err)
		} else if c.Homes != "" && c.Routers != nil {
			return n.Get("routers").Errorf("classes.routers: homes already says where the class lives; keep one")
		}
		if c.Name == "" || slices.ContainsFunc(e.Classes, func(other Class) bool { return other.Name == c.Name }) {
			return n.Errorf("classes.name: %s is empty or taken; give each class its own", text.Quote(c.Name))
		}
		switch given := slices.DeleteFunc(slices.Clone(sizeKeys), func(key string) bool { return n.Get(key) == nil }); {
		case len(given) == 0:
			return n.Errorf("classes.share is missing; add it, or count or peers")
		case len(given) > 1:
			return n.Errorf("classes: %s has both %s and %s; keep one", text.Quote(c.Name), given[0], given[1])
		}
		for _, peer := range c.Peers {
			if peer >= e.Peers {
				return n.Get("peers").Errorf("classes.peers: there is no peer %d; they count from 0 to %d", peer, e.Peers-1)
			} else if other, taken := named[peer]; taken {
				return n.Get("peers").Errorf("classes.peers: peer %d is in class %s already", peer, text.Quote(other))
			}
			named[peer] = c.Name
		}
		if shares += c.Share; shares > 1+rounding {
			return n.Errorf("classes.share: the shares add up to %.4g%%, above 100%%", 100*shares)
		}
		if fixed += c.Count + len(c.Peers); fixed > e.Peers {
			return n.Errorf("classes.count: the classes name or count %d peers, and there are %d; raise peers", fixed, e.Peers)
		}
		if err := e.checkRole(n, &c.Role); err != nil {
			return err
		}
		e.Classes = append(e.Classes, c)
	}
	return nil
}

// Unclassed is what the peers in no class have, and what each class starts from.
func (e *Experiment) Unclassed() Class {
	c := Class{Access: e.Access, Device: e.Device, Sleep: e.Sleep}
	if e.Protocol.Command != nil {
		c.Program = e.Protocol.Command.Program
	}
	return c
}

// Deal gives each peer's class, counting from 1, or 0 if it is in none. The named
// peers go first. Counts are then drawn at random, and the shares are of what is left.
func (e *Experiment) Deal() []int {
	classOf := make([]int, e.Peers)
	for i, c := range e.Classes {
		for _, peer := range c.Peers {
			classOf[peer] = i + 1
		}
	}
	free := slices.DeleteFunc(seed.Rand(e.Seed, "classes").Perm(e.Peers), func(peer int) bool { return classOf[peer] != 0 })
	for i, c := range e.Classes {
		for _, peer := range free[:c.Count] {
			classOf[peer] = i + 1
		}
		free = free[c.Count:]
	}
	share, dealt := 0.0, 0
	for i, c := range e.Classes {
		share += c.Share
		for end := min(int(math.Round(share*float64(len(free)))), len(free)); dealt < end; dealt++ {
			classOf[free[dealt]] = i + 1
		}
	}
	return classOf
}

// encodeClass writes only the keys that the class may have.
func (e *Experiment) encodeClass(c *Class) *settings.Node {
	n, size := settings.Encode(c), "share"
	if len(c.Peers) > 0 {
		size = "peers"
	} else if c.Count > 0 {
		size = "count"
	}
	for _, key := range sizeKeys {
		if key != size {
			n = n.Without(key)
		}
	}
	if e.Protocol.Command == nil {
		for _, key := range roleKeys() {
			n = n.Without(key.Name)
		}
	}
	return n
}
