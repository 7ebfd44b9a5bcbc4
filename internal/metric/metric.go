// Package metric holds the paper's preconditioners: metrics on the edges, each
// with the proximal step that it makes cheap.
//
// The paper's dual variable p and operator K = diag(λ·weight)·∇ appear here as
// the flow λ·weight·p and the plain difference ∇. A metric M stands for the
// paper's t·T, so it is scaled to bound ∇·diag(mass)⁻¹·∇ᵀ, and a step of size 1
// is safe. With unit masses the formulas are the paper's.
package metric

import (
	"github.com/graphtv/graphtv/graph"
)

// A Metric is a positive definite matrix M on the edges.
type Metric interface {
	// Recondition adapts M to a flow, and reports whether M is one that adapts.
	Recondition(flow []float64) bool
	// Step sets next to the flow q within the capacities that maximises
	// ⟨∇level, q⟩ − ‖q − flow‖²_M / (2·size). The flow may exceed the capacities.
	Step(next, flow, level []float64, size float64)
	// SquaredNorm returns xᵀ·M·x.
	SquaredNorm(x []float64) float64
}

// A Network is a graph with a positive mass at each node and the capacity
// Lambda·weight on each edge.
type Network struct {
	*graph.Graph
	Lambda float64
	Mass   []float64
}

// Outflow sets net to ∇ᵀ·flow: what leaves each node less what enters it.
func Outflow(net []float64, g *graph.Graph, flow []float64) {
	clear(net)
	src, dst := g.Src[:len(flow)], g.Dst[:len(flow)]
	for e, x := range flow {
		net[src[e]] += x
		net[dst[e]] -= x
	}
}

// Clamp returns the number in [lo, hi] nearest to x. It is quicker than the
// built-in min and max, which must order NaNs and signed zeros.
func Clamp(x, lo, hi float64) float64 {
	if x < lo {
		return lo
	}
	if x > hi {
		return hi
	}
	return x
}
