package userspace

// packets is a binary heap, earliest first. A packet moves in it at each core link that has
// a rate, for which container/heap's calls and swaps would cost a third of the engine's time.
type packets []packet

func (p *packet) before(q *packet) bool { return p.at < q.at || p.at == q.at && p.order < q.order }

func (h *packets) push(p packet) {
	*h = append(*h, p)
	s, i := *h, len(*h)-1
	for ; i > 0 && p.before(&s[(i-1)/2]); i = (i - 1) / 2 {
		s[i] = s[(i-1)/2]
	}
	s[i] = p
}

// replaceFirst puts p in the heap in place of its earliest packet.
func (h packets) replaceFirst(p packet) {
	i := 0
	for child := 1; child < len(h); child = 2*i + 1 {
		if child+1 < len(h) && h[child+1].before(&h[child]) {
			child++
		}
		if !h[child].before(&p) {
			break
		}
		h[i], i = h[child], child
	}
	h[i] = p
}

func (h *packets) removeFirst() {
	last := len(*h) - 1
	p := (*h)[last]
	if *h = (*h)[:last]; last > 0 {
		h.replaceFirst(p)
	}
}
