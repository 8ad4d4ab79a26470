package topologies

import (
	"fmt"
	"time"

	"github.com/peerbed/peerbed/topologies/internal/generate"
)

// A Source says where a topology comes from: a File, or else a Model. Its
// fields are the keys under "topology" in an experiment. Start from [Defaults].
type Source struct {
	File  string `key:"file" path:"true" help:"a graph, latency matrix or BRITE configuration; it wins over model"`
	Model string `key:"model" oneof:"top-down,waxman,barabasi-albert,as-waxman,as-barabasi-albert,bottom-up,plane" help:"what to generate"`

	Routers      int     `key:"routers" min:"1" max:"2000000" help:"routers in a generated graph, over all ASes"`
	ASes         int     `key:"ases" min:"1" max:"100000" help:"autonomous systems in a top-down or bottom-up graph"`
	LinksPerNode int     `key:"links_per_node" min:"1" max:"100" help:"links that each new node makes (BRITE's m)"`
	Beta         float64 `key:"beta" min:"0.01" max:"100" help:"Waxman's beta; less favours short links"`
	ASModel      string  `key:"as_model" oneof:"waxman,barabasi-albert" help:"how top-down links its ASes"`
	RouterModel  string  `key:"router_model" oneof:"waxman,barabasi-albert" help:"how top-down and bottom-up link their routers"`

	Placement string        `key:"placement" oneof:"random,heavy-tailed,sites" help:"how routers, or a plane's peers, are spread; sites is for a plane only"`
	Side      int           `key:"side" min:"2" max:"1000000" help:"side of the plane (BRITE's HS): kilometres under a graph, units for model plane"`
	Square    int           `key:"square" min:"1" max:"1000000" help:"side of a square of heavy-tailed placement (BRITE's LS)"`
	Sites     int           `key:"sites" min:"1" max:"100000" help:"sites that share the peers under placement sites"`
	SiteSide  int           `key:"site_side" min:"0" max:"1000000" help:"side of each site"`
	UnitDelay time.Duration `key:"unit_delay" min:"1ns" max:"1s" help:"one-way delay for each unit of distance on a plane"`

	Format    string        `key:"format" oneof:"auto,brite,brite-conf,graphml,gexf,gml,dot,inet,edges,pairs,matrix,king,json,as-rel,mini-ndn,ndnsim,edgelist,adjlist,pajek,graph6" help:"the file's format, where its content leaves doubt"`
	Unit      string        `key:"unit" oneof:"auto,s,ms,us,ns" help:"unit of the file's bare delays; auto is what the file or its format says, else ms"`
	Delays    string        `key:"delays" oneof:"auto,round-trip,one-way" help:"what the file's delays measure; auto is round-trip for matrices and one-way for links, unless the file says otherwise"`
	LinkDelay time.Duration `key:"link_delay" zero:"auto" min:"0s" max:"1h" help:"one-way delay of a link with no delay, length or coordinates; auto is the median of the others, or 1ms"`

	PeerRouters int `key:"peer_routers" min:"0" max:"2000000" help:"put the peers on at most this many routers; 0 is all"`
}

// FileOptions say which parts of a [Source]'s file hold what. Their fields are keys
// under "topology" too. A field that is empty leaves the choice to the file.
type FileOptions struct {
	Sheet          string `key:"sheet" help:"the sheet of an .xlsx workbook: its name, or its number from 1"`
	DelayColumn    string `key:"delay_column" help:"the edge attribute or the column that is the delay: its name, a column's number from 1, or none"`
	CapacityColumn string `key:"capacity_column" help:"the edge attribute or the column that is the capacity: its name, a column's number from 1, or none"`
	CapacityUnit   string `key:"capacity_unit" help:"unit of the file's bare capacities, such as kbit or Gbit; by default what the file or its format says, else Mbit"`
}

// Defaults is a top-down graph of 30 ASes with 50 routers each.
func Defaults() Source {
	return Source{
		Model: "top-down", Routers: 1500, ASes: 30, LinksPerNode: 2, Beta: 0.2,
		ASModel: "waxman", RouterModel: "waxman",
		Placement: "random", Side: 1000, Square: 100, Sites: 8, SiteSide: 30,
		UnitDelay: 175 * time.Microsecond,
		Format:    "auto", Unit: "auto", Delays: "auto",
	}
}

func (s Source) level(nodes int, wiring string) generate.Level {
	l := generate.Level{
		Nodes: nodes, Side: s.Side, Square: s.Square, Links: s.LinksPerNode,
		HeavyTailed: s.Placement == "heavy-tailed", Wiring: generate.Waxman{Beta: s.Beta},
	}
	if wiring == "barabasi-albert" {
		l.Wiring = generate.BarabasiAlbert{}
	}
	return l
}

// model gives the generator of any Model but the plane.
func (s Source) model() (generate.Model, error) {
	if s.Placement == "sites" {
		return nil, fmt.Errorf("topology.placement: sites needs topology.model plane; %s takes random or heavy-tailed", s.Model)
	}
	if (s.Model == "top-down" || s.Model == "bottom-up") && s.ASes > s.Routers {
		return nil, fmt.Errorf("topology.routers: %d are too few for %d ASes; lower topology.ases", s.Routers, s.ASes)
	}
	switch s.Model {
	case "top-down":
		return generate.TopDown{
			AS: s.level(s.ASes, s.ASModel), Router: s.level(s.Routers/s.ASes, s.RouterModel), Extra: s.Routers % s.ASes,
		}, nil
	case "bottom-up":
		return generate.BottomUp{Router: s.level(s.Routers, s.RouterModel), ASes: s.ASes, Walk: true, Size: generate.Sizes()[0]}, nil
	case "waxman", "barabasi-albert":
		return generate.Flat{Level: s.level(s.Routers, s.Model)}, nil
	case "as-waxman", "as-barabasi-albert":
		return generate.Flat{Level: s.level(s.Routers, s.Model[len("as-"):]), ASes: true}, nil
	}
	return nil, fmt.Errorf("topology.model: there is no model %q", s.Model)
}
