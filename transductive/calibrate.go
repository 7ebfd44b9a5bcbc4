package transductive

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// signs are what tells whether a label is right: a constant, the lead of its
// class in the evidence, the log-odds of its score, and the logarithm of the
// node's number of edges.
type signs [4]float64

// A calibration is a logistic model of a label being right, given its signs.
type calibration signs

// usualCalibration was fitted to public graphs of several kinds, with so many
// seeds a class. It stands alone where no seed can be held out.
func usualCalibration(perClass float64) calibration {
	return calibration{-0.94 - 0.67/math.Sqrt(perClass), 0.81, 0.33, 0.52}
}

// firmness is the precision of the normal prior round the usual calibration.
var firmness = signs{10, 20, 60, 60}

func (l *labeller) signs(g guess, score table, node int, class int32) signs {
	own, rival := math.Inf(-1), math.Inf(-1)
	for slot, c := range g.field.classes(node) {
		if v := float64(g.field.row(node)[slot]); int32(c) == class {
			own = v
		} else {
			rival = max(rival, v)
		}
	}
	p := min(max(float64(score.at(node, class)), 0.02), 0.98)
	lead := math.Asinh(min(max(own-rival, -20), 20))
	if math.IsInf(rival, -1) || g.faint != nil && g.faint[node] {
		lead = 0 // winning because no other class got there proves little
	}
	return signs{1, lead, math.Log(p / (1 - p)), min(l.logEdges(node), 4)}
}

func (c calibration) confidence(s signs) float64 {
	odds := 0.0
	for i, v := range s {
		odds += c[i] * v
	}
	return 1 / (1 + math.Exp(-odds))
}

// calibrate returns the most probable calibration, by Newton's method with
// steps short enough not to overshoot.
func calibrate(usual calibration, outcomes []outcome) calibration {
	const size, steps = len(signs{}), 30
	c := usual
	for range steps {
		gradient, hessian := mat.NewVecDense(size, nil), mat.NewSymDense(size, nil)
		for i := range size {
			gradient.SetVec(i, firmness[i]*(usual[i]-c[i]))
			hessian.SetSym(i, i, firmness[i])
		}
		for o := range outcomes {
			x, p := mat.NewVecDense(size, outcomes[o].signs[:]), c.confidence(outcomes[o].signs)
			miss := -p
			if outcomes[o].class == outcomes[o].seed.class {
				miss++
			}
			gradient.AddScaledVec(gradient, miss, x)
			hessian.SymRankOne(hessian, p*(1-p), x)
		}
		var step mat.VecDense
		if step.SolveVec(hessian, gradient) != nil || step.Norm(2) < 1e-6 {
			break
		}
		for i := range c {
			c[i] += step.AtVec(i) / max(1, 2*step.Norm(2))
		}
	}
	return c
}
