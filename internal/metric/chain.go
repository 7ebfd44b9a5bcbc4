package metric

import "slices"

// A chain is the one-dimensional problem of minimising
//
//	½ Σ massₖ (uₖ − valueₖ)² + Σ capacityₖ |uₖ − uₖ₊₁|.
//
// It is solved exactly in linear time by Johnson's dynamic programme (2013). The
// derivative of the least energy of nodes 0 to k in uₖ is piecewise linear, and
// passing an edge clips it at both ends, so its knots live in a deque.
type chain struct {
	nodes []chainNode
	knots []knot
}

type chainNode struct {
	mass, value    float64
	capacity, flow float64 // of the edge to the next node; 0 at the last
	lo, hi         float64 // the next node's values that this one follows
}

// A knot is a place where the derivative's slope changes.
type knot struct{ at, change float64 }

// solve sets every node's flow, and shifts the values by a constant.
func (c *chain) solve() {
	c.clipForwards()
	c.routeBackwards()
}

func (c *chain) clipForwards() {
	n := len(c.nodes)
	origin, least, most := c.nodes[0].value, 0.0, 0.0
	for k := range c.nodes {
		c.nodes[k].value -= origin
		least, most = min(least, c.nodes[k].value), max(most, c.nodes[k].value)
	}
	c.knots = slices.Grow(c.knots[:0], 2*n)[:2*n]
	head, tail := n, n // the deque is knots[head:tail]
	before, behind := 0.0, 0.0
	for k := range c.nodes {
		node := &c.nodes[k]
		// More than this cannot flow, and would drown the values in rounding.
		behind += node.mass
		capacity := Clamp(node.capacity, 0, 2*behind*(most-least))

		// Beyond its knots the derivative is mass·(x − value) ∓ before.
		lo, loSlope := node.value+(before-capacity)/node.mass, node.mass
		for ; head < tail && c.knots[head].at < lo; head++ {
			lo, loSlope = cross(lo, loSlope, c.knots[head].at, c.knots[head].change, node.mass)
		}
		hi, hiSlope := node.value-(before-capacity)/node.mass, node.mass
		for ; head < tail && c.knots[tail-1].at > hi; tail-- {
			hi, hiSlope = cross(hi, hiSlope, c.knots[tail-1].at, -c.knots[tail-1].change, node.mass)
		}
		if hi < lo || capacity == 0 {
			hi = lo
		}
		head, tail = head-1, tail+1
		c.knots[head], c.knots[tail-1] = knot{lo, loSlope}, knot{hi, -hiSlope}
		node.lo, node.hi, before = lo, hi, capacity
	}
}

// cross moves the point x, where a line of the given slope reaches some height,
// to where it does so after bending at a knot. No slope is below floor.
func cross(x, slope, at, change, floor float64) (float64, float64) {
	bent := slope + change
	if bent < floor {
		bent = floor
	}
	return at + (x-at)*(slope/bent), bent
}

// routeBackwards finds the runs of nodes that share a value. The edges between runs are full.
func (c *chain) routeBackwards() {
	end, u, out := len(c.nodes), c.nodes[len(c.nodes)-1].lo, 0.0
	for k := end - 2; k >= 0; k-- {
		node := &c.nodes[k]
		switch {
		case u < node.lo:
			u, node.flow = node.lo, node.capacity
		case u > node.hi:
			u, node.flow = node.hi, -node.capacity
		default:
			continue
		}
		routeRun(c.nodes[k+1:end], node.flow, out)
		end, out = k+1, node.flow
	}
	routeRun(c.nodes[:end], 0, out)
}

// routeRun sets the flows inside a run from those at its ends. It finds the
// run's value afresh, free of the rounding that the knots gather.
func routeRun(run []chainNode, in, out float64) {
	mass, total := 0.0, in-out
	for k := range run {
		mass, total = mass+run[k].mass, total+run[k].mass*run[k].value
	}
	u := total / mass
	for k := range run[:len(run)-1] {
		node := &run[k]
		in += node.mass * (node.value - u)
		node.flow = Clamp(in, -node.capacity, node.capacity)
	}
}
