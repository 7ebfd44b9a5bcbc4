package metric

import (
	"context"

	"github.com/graphtv/graphtv/graph"
	"github.com/graphtv/graphtv/recondition"
)

// linear solves its blocks path by path with the one-dimensional solver.
type linear struct {
	blocks
	paths  [][]path    // for each forest
	chains []chain     // for each worker
	values [][]float64 // likewise
}

// A path is a walk from the node first along some edges.
type path struct {
	first int32
	edges []int32
}

// LinearForest returns the metric of fixed forests of paths.
func LinearForest(ctx context.Context, n Network, threads int) Metric {
	m := &linear{blocks: newBlocks(ctx, n, threads)}
	m.forests = recondition.LinearForests(n.Graph)
	m.paths = tracePaths(n.Graph, m.forests)
	m.chains = make([]chain, m.workers)
	for range m.workers {
		m.values = append(m.values, make([]float64, n.Nodes))
	}
	return m
}

// tracePaths puts the edges of each linear forest in walking order. A node with
// one edge left holds that edge's number in the XOR of its edge numbers.
func tracePaths(g *graph.Graph, forests [][]int32) [][]path {
	paths, walked := make([][]path, len(forests)), make([]int32, 0, g.Edges())
	degree, xor := make([]int32, g.Nodes), make([]int32, g.Nodes)
	toggle := func(e, change int32) {
		for _, i := range [...]int32{g.Src[e], g.Dst[e]} {
			degree[i], xor[i] = degree[i]+change, xor[i]^e
		}
	}
	for l, forest := range forests {
		for _, e := range forest {
			toggle(e, 1)
		}
		for _, e := range forest {
			for _, first := range [...]int32{g.Src[e], g.Dst[e]} {
				from := len(walked)
				for at := first; degree[at] == 1; {
					along := xor[at]
					toggle(along, -1)
					walked, at = append(walked, along), g.Src[along]^g.Dst[along]^at
				}
				if len(walked) > from {
					paths[l] = append(paths[l], path{first, walked[from:]})
				}
			}
		}
	}
	return paths
}

func (*linear) Recondition([]float64) bool { return false }

func (m *linear) Step(next, flow, level []float64, size float64) {
	m.step(next, flow, size, func(worker, l int) {
		m.targets(m.values[worker], m.forests[l], flow, level)
		for _, p := range m.paths[l] {
			m.solvePath(&m.chains[worker], p, m.values[worker], next)
		}
	})
}

func (m *linear) solvePath(c *chain, p path, value, flow []float64) {
	at := p.first
	c.nodes = c.nodes[:0]
	for _, e := range p.edges {
		c.nodes = append(c.nodes, chainNode{mass: m.stepMass[at], value: value[at], capacity: m.Lambda * m.Weight[e]})
		at ^= m.Src[e] ^ m.Dst[e]
	}
	c.nodes = append(c.nodes, chainNode{mass: m.stepMass[at], value: value[at]})
	c.solve()
	at = p.first
	for k, e := range p.edges {
		if flow[e] = c.nodes[k].flow; at == m.Dst[e] {
			flow[e] = -flow[e]
		}
		at ^= m.Src[e] ^ m.Dst[e]
	}
}
