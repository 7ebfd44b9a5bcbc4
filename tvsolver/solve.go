// Package tvsolver minimises G(u) + λ·TV(u) on a graph and proves the result
// with a duality gap.
package tvsolver

import (
	"cmp"
	"context"
	"errors"

	"github.com/graphtv/graphtv/graph"
	"github.com/graphtv/graphtv/internal/tuned"
)

// A Problem is to minimise G(u) + Lambda · Σ weightₑ |u_src − u_dst|, where G is Data.
type Problem struct {
	Graph  *graph.Graph
	Lambda float64
	Data   Quadratic
}

// Quadratic is the data term ½ Σ Weightsᵢ (uᵢ − Valuesᵢ)².
type Quadratic struct {
	Values  [][]float64 // a slice for each column; columns are solved apart
	Weights []float64   // nil means 1
}

// Settings steer a solve. The zero value asks for every default.
type Settings struct {
	Method           Method
	Preconditioner   Preconditioner
	ReconditionEvery int
	Tol              float64     // on the relative gap; default 1e-6
	MaxIterations    int         // default 100000
	Threads          int         // default all cores
	Start            [][]float64 // the Flow of an earlier Result on this graph
	KeepFlow         bool        // fill Result.Flow
	Progress         func(Progress)
}

// A Method is an algorithm.
type Method string

// A Preconditioner is a metric on the edges.
type Preconditioner string

// Progress describes a column after a gap check.
type Progress struct {
	Column, Iteration           int
	Objective, Gap, RelativeGap float64
	Reconditioned               bool
}

// A Status says why a solve ended.
type Status string

// The statuses.
const (
	Solved         Status = "solved"
	IterationLimit Status = "iteration_limit"
	TimeLimit      Status = "time_limit"
	Stalled        Status = "stalled"
)

// A Result holds the values and their proof.
type Result struct {
	Status                      Status
	Values                      [][]float64
	Flow                        [][]float64 // from Src to Dst, at most Lambda·Weight in size
	Objective, Gap, RelativeGap float64
	Iterations                  int
}

// Solve minimises the problem. At ctx's deadline it returns the best result so
// far with the status TimeLimit; if ctx is cancelled it returns an error.
func Solve(ctx context.Context, p Problem, s Settings) (*Result, error) {
	if err := p.Graph.Validate(); err != nil {
		return nil, err
	}
	settings := tuned.Settings{Tol: cmp.Or(s.Tol, 1e-6), MaxIterations: cmp.Or(s.MaxIterations, 100000), Threads: s.Threads, Start: s.Start, KeepFlow: s.KeepFlow}
	if s.Progress != nil {
		settings.Progress = func(at tuned.Progress) {
			s.Progress(Progress{at.Column, at.Iteration, at.Objective, at.Gap, relative(at.Gap, at.Objective), at.Reconditioned})
		}
	}
	r := tuned.Solve(ctx, tuned.Problem{Graph: p.Graph, Lambda: p.Lambda, Values: p.Data.Values, Mass: p.Data.Weights}, settings)
	if errors.Is(ctx.Err(), context.Canceled) {
		return nil, ctx.Err()
	}
	status := [...]Status{tuned.Solved: Solved, tuned.Stalled: Stalled, tuned.IterationLimit: IterationLimit, tuned.Interrupted: TimeLimit}[r.Stop]
	return &Result{status, r.Values, r.Flow, r.Objective, r.Gap, relative(r.Gap, r.Objective), r.Iterations}, nil
}

func relative(gap, objective float64) float64 {
	if gap == 0 {
		return 0
	}
	return gap / objective
}
