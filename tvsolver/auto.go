package tvsolver

import (
	"context"

	"github.com/graphtv/graphtv/internal/metric"
	"github.com/graphtv/graphtv/internal/tuned"
)

var statusOf = [...]Status{tuned.Solved: Solved, tuned.Stalled: Stalled, tuned.IterationLimit: IterationLimit, tuned.Interrupted: TimeLimit}

// solveTuned fills r by the tuned solver, which knows only positive weights and
// no penalty. A penalty reaches it through a surrogate.
func solveTuned(ctx context.Context, r *Result, problem Problem, terms []term, p plan) {
	first := terms[0].(*quadraticTerm)
	if !first.penalty.absent() {
		for c := 0; c < len(terms) && !cancelled(ctx); c++ {
			r.add(solveBySurrogate(ctx, newJudge(problem, terms[c]), p, c), p.KeepFlow)
		}
		return
	}
	direct := tuned.Problem{Graph: problem.Graph, Lambda: problem.Lambda, Mass: first.weights}
	for _, t := range terms {
		direct.Values = append(direct.Values, t.(*quadraticTerm).values)
	}
	settings := tuned.Settings{Tol: p.Tol, MaxIterations: p.MaxIterations, Threads: p.Threads, Start: p.Start, KeepFlow: p.KeepFlow}
	if p.Progress != nil {
		settings.Progress = func(at tuned.Progress) {
			p.report(at.Column, at.Iteration, certificate{objective: at.Objective, gap: at.Gap}, at.Reconditioned)
		}
	}
	solved := tuned.Solve(ctx, direct, settings)
	r.Status, r.Values, r.Flow = statusOf[solved.Stop], solved.Values, solved.Flow
	r.Objective, r.Gap, r.Iterations = solved.Objective, solved.Gap, solved.Iterations
}

// solveBySurrogate solves one column and certifies it against the true problem.
// One round is the rule; a closer solve follows if the proof falls short.
func solveBySurrogate(ctx context.Context, j *judge, p plan, column int) outcome {
	x := newIterand(j, p.start(column))
	best := record{judge: j, plan: p}
	if j.lambda == 0 || j.Edges() == 0 {
		p.report(column, 0, best.consider(x, 0), false)
		return outcome{best.best, Solved, 0}
	}
	s := newSurrogate(j, j.term.(*quadraticTerm))
	settings := tuned.Settings{Tol: p.Tol, Threads: p.Threads, KeepFlow: true}
	if p.Start != nil {
		settings.Start = [][]float64{s.extend(x)}
	}
	k := 0
	settings.Progress = func(at tuned.Progress) {
		p.report(column, k+at.Iteration, certificate{objective: at.Objective, gap: at.Gap}, at.Reconditioned)
	}
	for {
		settings.MaxIterations = p.MaxIterations - k
		solved := tuned.Solve(ctx, s.Problem, settings)
		if cancelled(ctx) {
			return outcome{}
		}
		k += solved.Iterations
		s.restrict(x, solved.Values[0], solved.Flow[0])
		metric.Outflow(x.outflow, j.Graph, x.flow)
		p.report(column, k, best.consider(x, k), false)
		if status := best.verdict(ctx, k); status != "" {
			return outcome{best.best, status, k}
		}
		if solved.Stop == tuned.Stalled || settings.Tol < 1e-4*p.Tol {
			return outcome{best.best, Stalled, k}
		}
		settings.Tol, settings.Start = settings.Tol/30, solved.Flow
	}
}
