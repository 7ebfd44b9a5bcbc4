package transductive

import (
	"cmp"
	"math"
	"slices"
)

// suggest picks well-connected nodes that may be wrong. Each seed and each pick
// claims the nodes nearest to it, so that the next pick lies elsewhere.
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
		for _, s := range l.seeds {
			l.claim(claimed, s.node, territory)
		}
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

// worth returns each node's degree times a low power of the chance that its label
// is wrong. The most doubtful nodes lie between classes and make poor seeds.
func (l *labeller) worth(r *Result) []float64 {
	const doubtPower = 0.3
	worth := slices.Clone(l.walk.degree)
	l.each(func(node int) {
		if r.Origin[node] != Unreached {
			worth[node] *= math.Pow(float64(1-r.Confidence[node]), doubtPower)
		}
	})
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
