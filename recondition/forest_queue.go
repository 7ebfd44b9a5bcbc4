package recondition

// The two ends of a queue.
const (
	low = iota
	high
)

// A queue is a meldable double-ended priority queue of kinks: two pairing heaps
// over the same kinks, one for each end. It holds their tops; 0 means empty.
type queue [2]int32

// A kink is a place where a message's slope changes.
type kink struct {
	place, slope float64
	heap         [2]struct{ child, next, previous int32 } // a first child's previous is its parent
}

// A kinkPool stores the kinks of all queues. Few are alive at a time, so
// reusing the dropped ones keeps the pool in the cache.
type kinkPool struct {
	all  []kink // all[0] stands for none and takes the writes meant for none
	free int32
}

func (p *kinkPool) reset() { p.all, p.free = append(p.all[:0], kink{}), 0 }

func (p *kinkPool) add(place, slope float64) int32 {
	k := p.free
	if k == 0 {
		p.all = append(p.all, kink{place: place, slope: slope})
		return int32(len(p.all) - 1)
	}
	p.free = p.all[k].heap[low].next
	p.all[k] = kink{place: place, slope: slope}
	return k
}

// pair returns a queue of two kinks.
func (p *kinkPool) pair(place1, slope1, place2, slope2 float64) queue {
	a, b := p.add(place1, slope1), p.add(place2, slope2)
	return queue{p.link(a, b, low), p.link(a, b, high)}
}

func (p *kinkPool) meld(a, b queue) queue {
	if a[low] == 0 {
		return b
	}
	return queue{p.link(a[low], b[low], low), p.link(a[high], b[high], high)}
}

// link joins two heaps of one end and returns the top. Ties go by number, so
// the order is strict and the top of one heap is always a leaf of the other.
func (p *kinkPool) link(a, b int32, end int) int32 {
	x, y := p.all[a].place, p.all[b].place
	if (x < y || x == y && a < b) != (end == low) {
		a, b = b, a
	}
	top, under := &p.all[a].heap[end], &p.all[b].heap[end]
	under.next, under.previous = top.child, a
	p.all[top.child].heap[end].previous = b
	top.child = b
	return a
}

// pop drops the kink at one end of q.
func (p *kinkPool) pop(q *queue, end int) {
	k, other := q[end], 1-end
	if k == q[other] {
		*q = queue{}
	} else {
		leaf := p.all[k].heap[other]
		if before := &p.all[leaf.previous].heap[other]; before.child == k {
			before.child = leaf.next
		} else {
			before.next = leaf.next
		}
		p.all[leaf.next].heap[other].previous = leaf.previous
		q[end] = p.combine(p.all[k].heap[end].child, end)
	}
	p.all[k].heap[low].next, p.free = p.free, k
}

// combine joins a list of sibling heaps: in pairs forwards, then all backwards.
func (p *kinkPool) combine(first int32, end int) int32 {
	var stack int32
	for a := first; a != 0; {
		b, rest := p.all[a].heap[end].next, int32(0)
		if b != 0 {
			rest = p.all[b].heap[end].next
			a = p.link(a, b, end)
		}
		p.all[a].heap[end].next, stack, a = stack, a, rest
	}
	top := stack
	for a := p.all[top].heap[end].next; a != 0; {
		rest := p.all[a].heap[end].next
		top, a = p.link(top, a, end), rest
	}
	return top
}
