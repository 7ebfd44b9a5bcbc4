package clustering

import (
	"context"
	"math"
	"math/rand/v2"
)

// A mover improves a partition one node at a time. It never empties a cluster.
type mover struct {
	*partition
	ctx    context.Context
	random *rand.Rand
	tally  *tally
	at     prices // the partition's, as of the last move
}

// visit moves node i to its best cluster among its own, its neighbours' and a
// random one, and reports whether it moved. Each cluster's gain gets random
// noise of the size of heat.
func (m *mover) visit(i int32, heat float64) bool {
	from, volume, t := m.cluster[i], m.volume[i], m.tally
	if m.size[from] == 1 {
		return false
	}
	t.reset()
	t.addLinks(m.links(i), m.cluster)
	if inside := len(t.keys) == 1 && t.keys[0] == from; inside && heat == 0 {
		return false
	}
	if other := m.random.Int32N(int32(m.k)); t.weight[other] == 0 {
		t.keys = append(t.keys, other)
	}
	noise := func() float64 {
		if heat == 0 {
			return 0
		}
		return heat * m.random.ExpFloat64()
	}
	const inertia = 1e-14 // keeps rounding errors from moving nodes to and fro
	best, bestGain := from, t.weight[from]+m.charge(m.at, from, -volume)+inertia*m.at.squares+noise()
	for _, to := range t.keys {
		if to == from {
			continue
		}
		if gain := t.weight[to] - m.charge(m.at, to, volume) + noise(); gain > bestGain {
			best, bestGain = to, gain
		}
	}
	if best != from {
		m.move(i, best, t.weight[best]-t.weight[from])
		m.at = m.prices()
	}
	return best != from
}

// refine makes the moves that lower the objective. After one pass it looks only
// at the neighbours of nodes that moved.
func (m *mover) refine() {
	const passes = 12
	settled := make([]bool, m.nodes())
	for pass, moved := 0, true; moved && pass < passes; pass++ {
		moved = false
		for i := range int32(m.nodes()) {
			if stopped(m.ctx, int(i)) {
				return
			}
			if !settled[i] && m.visit(i, 0) {
				moved = true
				for _, link := range m.links(i) {
					settled[link.node] = false
				}
			}
			settled[i] = true
		}
	}
}

// anneal makes noisy moves while the heat falls from hot to cold, and then refines.
func (m *mover) anneal(hot, cold float64, passes int) {
	for pass := range passes {
		heat := hot * math.Pow(cold/hot, float64(pass)/float64(passes))
		for i := range int32(m.nodes()) {
			if stopped(m.ctx, int(i)) {
				return
			}
			m.visit(i, heat)
		}
	}
	m.refine()
}

// typicalWeight returns the mean over the nodes of the sum of their links'
// weights, and of the root of the sum of their squares.
func (l *level) typicalWeight() (sum, spread float64) {
	for i := range int32(l.nodes()) {
		squares := 0.0
		for _, link := range l.links(i) {
			sum += float64(link.weight)
			squares += float64(link.weight) * float64(link.weight)
		}
		spread += math.Sqrt(squares)
	}
	return sum / float64(l.nodes()), spread / float64(l.nodes())
}
