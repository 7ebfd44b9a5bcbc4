package transductive

import (
	"slices"

	"github.com/graphtv/graphtv/graph"
)

// The most numbers that a memo holds: flows, one for each edge and class, and
// shifts, one for each node, class and round.
const memoFlows, memoShifts = 1 << 27, 1 << 28

// A Memo is work that a later call can reuse: the diffusion's matrix, what the
// held-out seeds taught, and what the TV solves found. Nothing changes it, so
// concurrent calls may share one.
type Memo struct {
	walk    *walk
	classes int
	seeds   []seed
	plan    plan
	solves
}

// solves is what a run's TV solves leave for a later run.
type solves struct {
	shifts []shift     // of those in self-training
	flow   [][]float64 // of the last, for each class
}

// Bytes returns the memory that m holds, without the graph.
func (m *Memo) Bytes() int64 {
	const perEdge, perNode, perSeed = 24, 20, 56
	g := m.walk.graph
	return int64(g.Edges())*int64(perEdge+8*len(m.flow)) + int64(g.Nodes)*int64(perNode+shiftBytes(m.classes)*len(m.shifts)) + perSeed*int64(len(m.seeds))
}

// keepsMemo leaves out the calls whose plan depends on more than the seeds' numbers.
func (l *labeller) keepsMemo() bool {
	return l.settings.KeepMemo && len(l.problem.Prior.Nodes) == 0 && !l.settings.Overrule
}

func (l *labeller) keepsFlow() bool {
	return l.keepsMemo() && l.problem.Graph.Edges()*l.problem.Classes <= memoFlows
}

// keepsShifts needs every class in every row, since shortlists change with the seeds.
func (l *labeller) keepsShifts() bool {
	return l.keepsMemo() && l.width == l.problem.Classes && l.rounds() <= memoShifts/(l.nodes*l.width)
}

// recall returns the memo's plan if it suits this call, and the solves to start
// from. The same seeds start cold, so that a repeated call repeats its result.
func (l *labeller) recall() (p plan, earlier solves, ok bool) {
	m := l.settings.Memo
	if m == nil || m.walk != l.walk || m.classes != l.problem.Classes || len(l.problem.Prior.Nodes) > 0 || l.settings.Overrule {
		return plan{}, solves{}, false
	}
	switch changed := differences(m.seeds, l.seeds); {
	case changed == 0:
		return m.plan, solves{}, true
	case changed <= max(len(m.seeds)/10, 1):
		return m.plan, m.solves, true
	}
	return plan{}, solves{}, false
}

// differences counts the nodes whose seed was added, removed or changed.
func differences(a, b []seed) (count int) {
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0].node < b[0].node:
			a, count = a[1:], count+1
		case a[0].node > b[0].node:
			b, count = b[1:], count+1
		default:
			if a[0].weight != b[0].weight || !slices.Equal(a[0].parts, b[0].parts) {
				count++
			}
			a, b = a[1:], b[1:]
		}
	}
	return count + len(a) + len(b)
}

func sameGraph(a, b *graph.Graph) bool {
	return a == b || a.Nodes == b.Nodes && slices.Equal(a.Src, b.Src) && slices.Equal(a.Dst, b.Dst) && slices.Equal(a.Weight, b.Weight)
}
