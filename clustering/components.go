package clustering

import (
	"slices"

	"github.com/graphtv/graphtv/graph"
)

// withoutSmallComponents returns the part of g that is worth clustering, and
// for each of its nodes that node's number in g. Small components cost no cut
// wherever they go, so they would fill clusters and leave the large ones
// unsplit. They stay where they are most of the graph, or are needed to reach k.
func withoutSmallComponents(g *graph.Graph, k int) (core *graph.Graph, nodes []int32) {
	component, count := g.Components()
	size, linked := make([]int, count), 0
	for _, c := range component {
		size[c]++
	}
	for _, n := range size {
		if n > 1 {
			linked += n
		}
	}
	place := slices.Repeat([]int32{-1}, g.Nodes)
	for _, least := range []int{max(2, linked/(smallFactor*k)), 2, 1} {
		nodes = nodes[:0]
		for i, c := range component {
			if size[c] >= least {
				place[i], nodes = int32(len(nodes)), append(nodes, int32(i))
			}
		}
		if len(nodes) >= max(k, linked/2) {
			break
		}
	}
	if len(nodes) == g.Nodes {
		return g, nodes
	}
	core = &graph.Graph{Nodes: len(nodes)}
	for e, i := range g.Src {
		if place[i] >= 0 {
			core.Src, core.Dst = append(core.Src, place[i]), append(core.Dst, place[g.Dst[e]])
			core.Weight = append(core.Weight, g.Weight[e])
		}
	}
	return core, nodes
}
