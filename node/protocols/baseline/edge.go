package baseline

import "github.com/peerbed/peerbed/node"

const auto = -1

// edge is one cache on a router, through which the boxes get all that they lack.
type edge struct {
	node.FetchOnly
	Size     int64 `key:"edge_size" unit:"bytes" negative:"auto" help:"the edge server's cache; auto is cache.size times the peers"`
	BoxCache bool  `key:"box_cache" help:"under edge, give each box its own cache too"`
}

func (e *edge) ServerCache(peers int, size int64) (server, peer int64) {
	if server = e.Size; server == auto {
		server = int64(peers) * size
	}
	if e.BoxCache {
		peer = size
	}
	return server, peer
}

type edgeRequest struct {
	ID  node.QueryID
	Key string
}

// An edgeReply has no Answer if the origin failed.
type edgeReply struct {
	ID     node.QueryID
	Key    string
	Answer *node.Answer
	Source node.Source
}

func (e *edge) NewServer(env node.FetchEnv) node.Peer    { return &edgeServer{loader{env: env}} }
func (e *edge) NewFetchPeer(env node.FetchEnv) node.Peer { return &edgeClient{loader{env: env}} }

type edgeServer struct{ loader }

func (s *edgeServer) Receive(from node.Addr, m node.Message) {
	if r, ok := m.(edgeRequest); ok {
		s.load(r.Key, node.Edge, func(a *node.Answer, source node.Source) { s.env.Send(from, edgeReply{r.ID, r.Key, a, source}) })
	}
}

type edgeClient struct{ loader }

func (c *edgeClient) Query(q node.Query) {
	if answer, ok := c.env.Cache().Get(q.Text); ok {
		c.env.Finish(q.ID, node.Result{Answer: &answer, Source: node.Local})
		return
	}
	c.env.Send(c.env.Server(), edgeRequest{q.ID, q.Text})
}

func (c *edgeClient) Receive(from node.Addr, m node.Message) {
	switch r, ok := m.(edgeReply); {
	case !ok:
	case r.Answer == nil:
		c.env.Finish(r.ID, node.Result{Outcome: node.NotFound})
	default:
		c.env.Cache().Put(r.Key, *r.Answer)
		c.env.Finish(r.ID, node.Result{Answer: r.Answer, Source: r.Source, Provider: from, Hops: 1})
	}
}

// Undeliverable goes round a server that cannot be reached.
func (c *edgeClient) Undeliverable(_ node.Addr, m node.Message) {
	if r, ok := m.(edgeRequest); ok {
		c.load(r.Key, node.Local, c.finish(r.ID))
	}
}
