package transductive

import (
	"cmp"
	"slices"

	"github.com/graphtv/graphtv/internal/lanes"
)

// suggest picks well-connected nodes amid likely errors. Each pick claims the
// nodes nearest to it, so that the next lies elsewhere.
func (l *labeller) suggest(r *Result) []int32 {
	want := l.settings.Suggest
	if want == 0 {
		return nil
	}
	worth := l.worth(r)
	var order []int32
	for node, origin := range r.Origin {
		if origin == Inferred || origin == Unreached {
			order = append(order, int32(node))
		}
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Or(cmp.Compare(worth[b], worth[a]), cmp.Compare(a, b)) })
	want = min(want, len(order))
	picks := make([]int32, 0, want)
	for territory := l.nodes / (want + len(l.seeds)); len(picks) < want && !l.cancelled(); territory /= 2 {
		claimed := make([]bool, l.nodes)
		for _, pick := range picks {
			l.claim(claimed, pick, territory)
		}
		for _, node := range order {
			if !claimed[node] && len(picks) < want {
				picks = append(picks, node)
				l.claim(claimed, node, territory)
			}
		}
	}
	return picks
}

// worth returns the expected errors that a short walk carries to each node,
// times the chance that the node's own label is wrong.
func (l *labeller) worth(r *Result) []float32 {
	doubt := func(node int) float32 {
		if r.Origin[node] == Unreached {
			return 1
		}
		return 1 - r.Confidence[node]
	}
	l.each(func(node int) { l.blocks[0][node] = lanes.Row{doubt(node) / l.walk.spread(node)} })
	const alpha, passes = 0.83, 6
	carried, worth := l.diffuse(alpha, passes), make([]float32, l.nodes)
	l.each(func(node int) { worth[node] = carried[node][0] * l.walk.spread(node) * doubt(node) })
	return worth
}

// claim marks a node and up to size−1 unclaimed others, breadth first.
func (l *labeller) claim(claimed []bool, node int32, size int) {
	claimed[node] = true
	queue := []int32{node}
	for head := 0; head < len(queue) && len(queue) < size; head++ {
		for _, entry := range l.matrix.Entries(int(queue[head])) {
			if !claimed[entry.Column] && len(queue) < size {
				claimed[entry.Column] = true
				queue = append(queue, entry.Column)
			}
		}
	}
}
