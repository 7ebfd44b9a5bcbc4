package transductive

import (
	"cmp"
	"math"
	"slices"

	"github.com/graphtv/graphtv/tvsolver"
)

// An Origin says where a node's label comes from.
type Origin uint8

// The origins.
const (
	Unreached Origin = iota // no seed is connected to the node
	Inferred
	Given     // the node is a seed
	Overruled // the node is a seed, and got another class
)

// A Result holds each node's label and how it came about.
type Result struct {
	Class      []int32   // −1 if unreached
	Confidence []float32 // the chance that Class is right; NaN if unreached
	Origin     []Origin

	Tuning    Tuning // the settings used, given or chosen
	HeldOut   HeldOut
	Doubts    []Doubt // with Settings.Overrule; the most doubtful first
	Suggested []int32 // the most useful first
	Hubs      int     // the nodes whose edges were lightened
	// Fused warns that nearly every inferred node is in one class.
	Fused bool
	// Retreated says that λ was lowered because it fused the classes.
	Retreated bool
	// Reused says that Settings.Memo was used.
	Reused bool
	Memo   *Memo

	// The TV solves: the worst status, the sums over the classes, and the most iterations.
	Status                      tvsolver.Status
	Objective, Gap, RelativeGap float64
	Iterations                  int

	score table
}

// HeldOut is the accuracy on seeds that were hidden from a run. Seeds is 0 if there were too few.
type HeldOut struct {
	Seeds    int
	Accuracy float64
}

// A Doubt is a seed for which the other seeds predict another class.
type Doubt struct {
	Node, Given, Predicted int32
	Confidence             float64 // in Predicted
}

// Score returns a node's score for a class, or NaN if the node is unreached. A
// node's scores sum to 1.
func (r *Result) Score(node int, class int32) float64 {
	if r.Origin[node] == Unreached {
		return math.NaN()
	}
	return float64(r.score.at(node, class))
}

// Ranking appends to list the classes for which a node scores above 0, the best first.
func (r *Result) Ranking(list []int32, node int) []int32 {
	from := len(list)
	for slot, class := range r.score.classes(node) {
		if r.score.row(node)[slot] > 0 {
			list = append(list, int32(class))
		}
	}
	slices.SortFunc(list[from:], func(a, b int32) int {
		return cmp.Or(cmp.Compare(r.score.at(node, b), r.score.at(node, a)), cmp.Compare(a, b))
	})
	return list
}

func (l *labeller) result(s *survey, g guess, f flattened, p plan) *Result {
	r := &Result{
		Class: make([]int32, l.nodes), Confidence: make([]float32, l.nodes), Origin: make([]Origin, l.nodes),
		Tuning: p.choice.Tuning, HeldOut: p.heldOut, Doubts: p.doubts, Hubs: l.walk.hubs, Retreated: p.retreats > 0,
		Status: f.status, Objective: f.objective, Gap: f.gap, Iterations: f.iterations, score: f.score,
	}
	if f.gap > 0 {
		r.RelativeGap = f.gap / f.objective
	}
	if g.hurried {
		r.Status = tvsolver.TimeLimit
	}
	l.each(func(node int) {
		if !l.reached(s, node) {
			r.Class[node], r.Confidence[node] = -1, float32(math.NaN())
			return
		}
		r.Class[node], r.Origin[node], r.Confidence[node] = f.score.best(node), Inferred, 1
		if l.problem.Classes > 1 {
			r.Confidence[node] = float32(p.calibration.confidence(l.signs(g, f.score, node, r.Class[node])))
		}
	})
	for _, seed := range l.seeds {
		r.Origin[seed.node] = Overruled
		if r.Class[seed.node] == seed.class {
			r.Origin[seed.node] = Given
		}
	}
	for _, seed := range s.seeds {
		seed.stamp(r.score, 1)
		r.Class[seed.node], r.Origin[seed.node] = seed.class, Given
		r.Confidence[seed.node] = r.score.at(int(seed.node), seed.class)
	}
	r.Fused = fused(r, l.problem.Classes)
	return r
}

func fused(r *Result, classes int) bool {
	const leastNodes, share = 20, 0.98
	counts, inferred := make([]int, classes), 0
	for node, origin := range r.Origin {
		if origin == Inferred {
			counts[r.Class[node]]++
			inferred++
		}
	}
	return classes > 1 && inferred >= leastNodes && float64(slices.Max(counts)) >= share*float64(inferred)
}
