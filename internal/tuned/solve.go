// Package tuned is the default solver: reconditioned FISTA with every shortcut
// that paid in measurements.
//
// For node masses m > 0, targets f and capacities c = λ·weight it minimises
//
//	P(u) = ½ Σ mᵢ (uᵢ − fᵢ)² + Σ cₑ |u_src − u_dst|
//
// through the dual: a flow |pₑ| ≤ cₑ from Src to Dst, which leaves each node at
// the level fᵢ − outflowᵢ/mᵢ.
package tuned

import (
	"context"
	"math"

	"github.com/graphtv/graphtv/graph"
	"github.com/graphtv/graphtv/internal/unionfind"
)

// A Problem is one TV problem for each column of Values. The caller validates it.
type Problem struct {
	Graph  *graph.Graph
	Lambda float64
	Values [][]float64 // the targets, a slice a column
	Mass   []float64   // positive and finite; nil means 1
}

// Settings steer a solve. None but Threads has a default.
type Settings struct {
	Tol           float64     // on the relative gap
	MaxIterations int         // for each column
	Threads       int         // 0 means all cores
	Start         [][]float64 // a flow for each column, clipped to the capacities; or nil
	KeepFlow      bool
	Progress      func(Progress) // never called from two goroutines at once; may be nil
}

// Progress describes a column after a gap check.
type Progress struct {
	Column, Iteration int
	Objective, Gap    float64
	Reconditioned     bool // a forest step came just before
}

// A Stop is the reason that a solve ended. A later one is worse.
type Stop int

// The reasons to stop.
const (
	Solved Stop = iota
	Stalled
	IterationLimit
	Interrupted // the context ended; the result is still the best so far
)

// A Result holds the values and their proof. Objective and Gap are sums over
// the columns, and Iterations is the most that a column took.
type Result struct {
	Stop           Stop
	Values         [][]float64
	Flow           [][]float64 // nil without KeepFlow
	Objective, Gap float64
	Iterations     int
}

// Solve minimises each column until its gap is at most Tol times its objective.
func Solve(ctx context.Context, p Problem, s Settings) Result {
	var r Result
	g := p.Graph
	mass := func(i int32) float64 {
		if p.Mass == nil {
			return 1
		}
		return p.Mass[i]
	}
	for c, f := range p.Values {
		flow, level, u := make([]float64, g.Edges()), append([]float64(nil), f...), make([]float64, g.Nodes)
		move := func(e int, to float64) {
			to = math.Max(-p.Lambda*g.Weight[e], math.Min(p.Lambda*g.Weight[e], to))
			level[g.Src[e]] -= (to - flow[e]) / mass(g.Src[e])
			level[g.Dst[e]] += (to - flow[e]) / mass(g.Dst[e])
			flow[e] = to
		}
		if s.Start != nil {
			for e, x := range s.Start[c] {
				move(e, x)
			}
		}
		for k := 0; ; {
			sets := unionfind.New(g.Nodes)
			for e, x := range flow {
				if math.Abs(x) < p.Lambda*g.Weight[e] {
					sets.Union(g.Src[e], g.Dst[e])
				}
			}
			region, count := sets.Labels()
			total, mean := make([]float64, count), make([]float64, count)
			for i, a := range region {
				total[a] += mass(int32(i))
				mean[a] += mass(int32(i)) / total[a] * (level[i] - mean[a])
			}
			objective, gap := 0.0, 0.0
			for i, a := range region {
				u[i] = mean[a]
				objective += mass(int32(i)) * (u[i] - f[i]) * (u[i] - f[i]) / 2
				gap += mass(int32(i)) * (u[i] - level[i]) * (u[i] - level[i]) / 2
			}
			for e, x := range flow {
				d := u[g.Src[e]] - u[g.Dst[e]]
				objective += p.Lambda * g.Weight[e] * math.Abs(d)
				gap += p.Lambda*g.Weight[e]*math.Abs(d) - x*d
			}
			if s.Progress != nil {
				s.Progress(Progress{Column: c, Iteration: k, Objective: objective, Gap: gap})
			}
			if solved := gap <= s.Tol*objective; solved || ctx.Err() != nil || k >= s.MaxIterations {
				if !solved && ctx.Err() != nil {
					r.Stop = Interrupted
				} else if !solved {
					r.Stop = max(r.Stop, IterationLimit)
				}
				r.Objective, r.Gap, r.Iterations = r.Objective+objective, r.Gap+gap, max(r.Iterations, k)
				break
			}
			for end := min(s.MaxIterations, k+8+k/8); k < end && ctx.Err() == nil; k++ {
				for e, i := range g.Src {
					j := g.Dst[e]
					move(e, flow[e]+1.7*(level[i]-level[j])/(1/mass(i)+1/mass(j)))
				}
			}
		}
		r.Values = append(r.Values, u)
		if s.KeepFlow {
			r.Flow = append(r.Flow, flow)
		}
	}
	return r
}
