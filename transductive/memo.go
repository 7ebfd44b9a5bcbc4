package transductive

import (
	"cmp"
	"slices"

	"github.com/graphtv/graphtv/graph"
)

// memoFlows is the most flows, one for each solve, class and edge, that a memo holds.
const memoFlows = 1 << 27

// A Memo is work that a later call can reuse: the diffusion's matrix, what the
// held-out seeds taught, and the flows of the TV solves. Nothing changes it, so
// concurrent calls may share one.
type Memo struct {
	walk    *walk
	classes int
	seeds   []seed
	plan    plan
	flows   [][][]float64 // of the first solves
}

// Bytes returns the memory that m holds, without the graph.
func (m *Memo) Bytes() int64 {
	const perEdge, perNode, perSeed = 24, 20, 56
	g := m.walk.graph
	return int64(g.Edges())*int64(perEdge+8*m.classes*len(m.flows)) + perNode*int64(g.Nodes) + perSeed*int64(len(m.seeds))
}

// keepsMemo leaves out the calls whose plan depends on more than the seeds' numbers.
func (l *labeller) keepsMemo() bool {
	return l.settings.KeepMemo && len(l.problem.Prior.Nodes) == 0 && !l.settings.Overrule
}

// keptSolves returns the number of solves whose flows a memo would hold.
func (l *labeller) keptSolves() int {
	if !l.keepsMemo() {
		return 0
	}
	solves := 1 + *cmp.Or(l.settings.Rounds, new(usualRounds))
	return min(solves, memoFlows/max(1, l.problem.Graph.Edges()*l.problem.Classes))
}

// A relay hands the flows of one run's TV solves to the same solves of a later run.
type relay struct {
	start [][][]float64
	room  int // the number of solves whose flows to keep
	kept  []*leg
}

// A leg is one solve's part in a relay, with a flow for each class or none.
type leg struct {
	start, end [][]float64
	keep       bool
}

// leg returns the part of the solve that follows so many rounds.
func (r *relay) leg(rounds int) *leg {
	part := &leg{keep: rounds < r.room}
	if rounds < len(r.start) {
		part.start = r.start[rounds]
	}
	if part.keep {
		r.kept = append(r.kept, part)
	}
	return part
}

// ends returns the kept flows, up to the first solve that was left out.
func (r *relay) ends() (flows [][][]float64) {
	for _, part := range r.kept {
		if part.end == nil {
			break
		}
		flows = append(flows, part.end)
	}
	return flows
}

// recall returns the memo's plan if it suits this call, and the flows to start
// from. The same seeds start cold, so that a repeated call repeats its result.
func (l *labeller) recall() (p plan, start [][][]float64, ok bool) {
	m := l.settings.Memo
	if m == nil || m.walk != l.walk || m.classes != l.problem.Classes || len(l.problem.Prior.Nodes) > 0 || l.settings.Overrule {
		return plan{}, nil, false
	}
	switch changed := differences(m.seeds, l.seeds); {
	case changed == 0:
		return m.plan, nil, true
	case changed <= max(len(m.seeds)/10, 1):
		return m.plan, m.flows, true
	}
	return plan{}, nil, false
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
