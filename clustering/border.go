package clustering

import (
	"context"
	"slices"

	"github.com/graphtv/graphtv/graph"
	"github.com/graphtv/graphtv/tvsolver"
)

// A border holds the nodes near the cut. Each may go to one other cluster, its
// rival, so the nodes between two clusters pose a problem of two classes, and
// all of these together one TV problem of one column, whatever k is.
type border struct {
	nodes []int32
	pairs [][2]int32 // each one's cluster and rival, the lower first
}

// border gives each node within a few links of the cut the rival that a random
// walk from it is likeliest to reach first, as far as its neighbours' rivals tell.
func (p *partition) border(ctx context.Context) border {
	const depth = 4
	rival, chance := slices.Repeat([]int32{-1}, p.nodes()), make([]float64, p.nodes())
	t := newTally(p.k)
	for range depth {
		known := slices.Clone(rival)
		for i, own := range p.cluster {
			if stopped(ctx, i) {
				return border{}
			}
			t.reset()
			for _, link := range p.links(int32(i)) {
				if other := p.cluster[link.node]; other != own {
					t.add(other, float64(link.weight))
				} else if known[link.node] >= 0 {
					t.add(known[link.node], float64(link.weight)*chance[link.node])
				}
			}
			if likeliest, weight := t.heaviest(); likeliest >= 0 {
				rival[i], chance[i] = likeliest, weight/(2*p.volume[i])
			}
		}
	}
	var b border
	for i, own := range p.cluster {
		if rival[i] >= 0 {
			b.nodes = append(b.nodes, int32(i))
			b.pairs = append(b.pairs, [2]int32{min(own, rival[i]), max(own, rival[i])})
		}
	}
	return b
}

// problem returns a proximal step of length lambda on the cut:
//
//	minimise ½ Σ degreeᵢ (uᵢ − sideᵢ − lambda · pullᵢ / degreeᵢ)² + lambda · TV(u).
//
// A node's side is −1 in the lower cluster of its pair and 1 in the higher. TV
// covers the links within a pair's nodes. The pull is what the node would gain
// in the higher cluster from its other links and from the balance. Every level
// set of the solution is an exact minimum of cut plus a price on the volume
// moved (Chambolle, 2004).
func (b border) problem(p *partition, lambda float64) tvsolver.Problem {
	place := slices.Repeat([]int32{-1}, p.nodes())
	for at, i := range b.nodes {
		place[i] = int32(at)
	}
	g, prices := &graph.Graph{Nodes: len(b.nodes)}, p.prices()
	values, degrees := make([]float64, g.Nodes), make([]float64, g.Nodes)
	for at, i := range b.nodes {
		pair := b.pairs[at]
		pull := p.charge(prices, pair[0], p.volume[i]) - p.charge(prices, pair[1], p.volume[i])
		for _, link := range p.links(i) {
			if other := place[link.node]; other < 0 || b.pairs[other] != pair {
				pull += side(pair, p.cluster[link.node]) * float64(link.weight)
			} else if link.node > i {
				g.Src, g.Dst = append(g.Src, int32(at)), append(g.Dst, other)
				g.Weight = append(g.Weight, float64(link.weight))
			}
		}
		degrees[at] = 2 * p.volume[i]
		values[at] = side(pair, p.cluster[i]) + lambda*pull/degrees[at]
	}
	return tvsolver.Problem{Graph: g, Lambda: lambda, Data: tvsolver.Quadratic{Values: [][]float64{values}, Weights: degrees}}
}

func side(pair [2]int32, cluster int32) float64 {
	switch cluster {
	case pair[0]:
		return -1
	case pair[1]:
		return 1
	}
	return 0
}
