package network

import (
	"math"
	"sync"
	"time"
)

const noLink = -1

// routes finds and keeps the routes between ends, which are the routers that have hosts.
type routes struct {
	// ends gives each end's router, and endOf each host's end.
	ends, endOf []int32
	// arcs[first[r]:first[r+1]] are the links into router r.
	first []int32
	arcs  []arc

	trees    []lazyTree
	searches sync.Pool
}

type arc struct {
	link, from int32
	delay      time.Duration
}

// A tree holds the routes from all ends to one of them. Its first steps are those
// of the ends, in their order, and the others are those of routers on the way. A
// router that no route crosses takes no room, which keeps a huge graph cheap.
type tree []step

// A step is the link that a router sends on, and the index of the step after it.
type step struct{ link, next int32 }

type lazyTree struct {
	once sync.Once
	tree tree
}

func newRoutes(links []CoreLink, routerOf []int32) *routes {
	r := &routes{endOf: make([]int32, len(routerOf)), arcs: make([]arc, len(links))}
	routers, endAt := int32(0), map[int32]int32{NoRouter: NoRouter}
	for host, router := range routerOf {
		if _, known := endAt[router]; !known {
			endAt[router], r.ends = int32(len(r.ends)), append(r.ends, router)
		}
		r.endOf[host], routers = endAt[router], max(routers, router+1)
	}
	for _, l := range links {
		routers = max(routers, l.From+1, l.To+1)
	}
	// Each entry of first begins as the end of its router's arcs, and counts down to their start.
	r.first = make([]int32, routers+1)
	for _, l := range links {
		r.first[l.To]++
	}
	for i := range routers {
		r.first[i+1] += r.first[i]
	}
	for i, l := range links {
		r.first[l.To]--
		r.arcs[r.first[l.To]] = arc{int32(i), l.From, l.Delay}
	}
	r.trees = make([]lazyTree, len(r.ends))
	return r
}

func (r *routes) toward(end int32) tree {
	t := &r.trees[end]
	t.once.Do(func() {
		s, ok := r.searches.Get().(*search)
		if !ok {
			s = &search{routes: r, marks: make([]mark, len(r.first)-1)}
		}
		s.run(r.ends[end])
		t.tree = s.tree()
		r.searches.Put(s)
	})
	return t.tree
}

// A search runs Dijkstra's algorithm backwards from a receiver's router.
type search struct {
	*routes
	marks []mark
	// queue is a binary heap; container/heap would allocate on each push.
	queue []reached
	// order lists the routers of the tree that is being made.
	order []int32
}

// A mark is a router's best route so far, and its place in the tree.
type mark struct {
	cost
	link, via, place int32
}

type cost struct {
	delay time.Duration
	links int32
}

func (c cost) less(d cost) bool { return c.delay < d.delay || c.delay == d.delay && c.links < d.links }

type reached struct {
	cost
	router int32
}

func (s *search) run(root int32) {
	for i := range s.marks {
		s.marks[i] = mark{cost: cost{delay: math.MaxInt64}, link: noLink, via: root, place: -1}
	}
	s.marks[root].cost = cost{}
	for s.push(reached{router: root}); len(s.queue) > 0; {
		at := s.pop()
		if at.cost != s.marks[at.router].cost {
			continue
		}
		for _, a := range s.arcs[s.first[at.router]:s.first[at.router+1]] {
			m, c := &s.marks[a.from], cost{at.delay + a.delay, at.links + 1}
			if c.less(m.cost) {
				m.cost, m.link, m.via = c, a.link, at.router
				s.push(reached{c, a.from})
			} else if c == m.cost && a.link < m.link {
				m.link, m.via = a.link, at.router
			}
		}
	}
}

func (s *search) tree() tree {
	s.order = append(s.order[:0], s.ends...)
	for i, router := range s.order {
		s.marks[router].place = int32(i)
	}
	for i := 0; i < len(s.order); i++ {
		if via := s.marks[s.order[i]].via; s.marks[via].place < 0 {
			s.marks[via].place, s.order = int32(len(s.order)), append(s.order, via)
		}
	}
	t := make(tree, len(s.order))
	for i, router := range s.order {
		m := s.marks[router]
		t[i] = step{m.link, s.marks[m.via].place}
	}
	return t
}

func (s *search) push(r reached) {
	s.queue = append(s.queue, r)
	q, i := s.queue, len(s.queue)-1
	for ; i > 0 && r.less(q[(i-1)/2].cost); i = (i - 1) / 2 {
		q[i] = q[(i-1)/2]
	}
	q[i] = r
}

func (s *search) pop() reached {
	q, n := s.queue, len(s.queue)-1
	top, last, i := q[0], q[n], 0
	for child := 1; child < n; child = 2*i + 1 {
		if child+1 < n && q[child+1].less(q[child].cost) {
			child++
		}
		if !q[child].less(last.cost) {
			break
		}
		q[i], i = q[child], child
	}
	q[i], s.queue = last, q[:n]
	return top
}
