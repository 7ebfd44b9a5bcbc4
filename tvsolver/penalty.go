package tvsolver

import (
	"math"

	"github.com/graphtv/graphtv/internal/fault"
	"github.com/graphtv/graphtv/internal/metric"
)

// Bounds keep every value in [Min, Max]. Either end may be infinite.
type Bounds struct{ Min, Max float64 }

// A penalty is l1·|x| on [lo, hi], and +Inf outside, for each node's value x.
type penalty struct{ l1, lo, hi float64 }

func newPenalty(l1 float64, bounds *Bounds) penalty {
	if bounds == nil {
		return penalty{l1, math.Inf(-1), math.Inf(1)}
	}
	return penalty{l1, bounds.Min, bounds.Max}
}

func (p penalty) check() error {
	switch {
	case !finite(p.l1) || p.l1 < 0:
		return fault.Inputf("l1 is %g; it must be a finite number, 0 or more", p.l1)
	case p.lo > p.hi:
		return fault.Inputf("min %g is above max %g, so no value is allowed", p.lo, p.hi)
	case !finite(p.clip(0)) || math.IsNaN(p.lo) || math.IsNaN(p.hi):
		return fault.Inputf("no finite value lies between min %g and max %g", p.lo, p.hi)
	}
	return nil
}

// absent reports whether the penalty is 0 everywhere.
func (p penalty) absent() bool { return p == newPenalty(0, nil) }

func (p penalty) clip(x float64) float64 { return metric.Clamp(x, p.lo, p.hi) }

// shrink returns the minimiser of the penalty plus ½·mass·(x − centre)².
func (p penalty) shrink(centre, mass float64) float64 {
	if p.l1 > 0 {
		centre -= metric.Clamp(centre, -p.l1/mass, p.l1/mass)
	}
	return p.clip(centre)
}

func (p penalty) cost(u []float64) (total float64) {
	if p.absent() {
		return 0
	}
	for _, x := range u {
		if x < p.lo || x > p.hi {
			return math.Inf(1)
		}
		total += math.Abs(x)
	}
	return p.l1 * total
}

// excess returns φ(u) − min φ, where φ(x) is the penalty plus
// ½·weight·(x − value)² + outflow·x. A weight of 0 needs finite bounds. The terms
// are arranged so that large values with small differences do not cancel.
func (p penalty) excess(u, value, weight, outflow float64) float64 {
	var best float64
	switch {
	case weight > 0:
		best = p.shrink(value-outflow/weight, weight)
		if p.lo < best && best < p.hi && (best != 0 || p.l1 == 0) {
			slope := math.Copysign(p.l1, best)
			gradient := weight*(u-value) + outflow + slope
			return gradient/weight*gradient/2 + (p.l1*math.Abs(u) - slope*u)
		}
	case outflow > p.l1:
		best = p.lo
	case outflow < -p.l1:
		best = p.hi
	default:
		best = p.clip(0)
	}
	d := u - best
	return max(0, d*(weight*(d/2+(best-value))+outflow)+p.l1*(math.Abs(u)-math.Abs(best)))
}
