package graph

import (
	"math"
	"slices"
	"sort"

	"github.com/graphtv/graphtv/internal/fault"
	"github.com/graphtv/graphtv/internal/parallel"
)

// Cleanup counts the rows that [New] merged or dropped.
type Cleanup struct {
	Repeated       int // rows added to another of the same pair and direction
	BothDirections int // pairs given in both directions
	SelfLoops      int // rows from a node to itself
	ZeroWeights    int // other rows of weight 0
}

// New builds a graph from rows in any order. It takes over the slices, which
// the caller must not use again. A nil weight means 1 for every row.
//
// Self-loops and rows of weight 0 are dropped. Rows that repeat in one
// direction add up, and a pair given in both directions gets the mean of the
// two. The result does not depend on the order of the rows, to the last bit.
func New(nodes int, src, dst []int32, weight []float64) (*Graph, Cleanup, error) {
	if weight == nil {
		weight = slices.Repeat([]float64{1}, len(src))
	}
	if err := checkSizes(nodes, src, dst, weight); err != nil {
		return nil, Cleanup{}, err
	}
	g := &Graph{Nodes: nodes, Src: src, Dst: dst, Weight: weight}
	if firstIrregular(nodes, src, dst, weight) == len(src) {
		return g, Cleanup{}, nil
	}
	cleanup, err := g.dropIdleRows()
	if err == nil {
		err = g.merge(g.groupRows(), &cleanup)
	}
	if err != nil {
		return nil, Cleanup{}, err
	}
	return g, cleanup, nil
}

// dropIdleRows checks every row and removes the self-loops and zero weights.
func (g *Graph) dropIdleRows() (cleanup Cleanup, err error) {
	kept := 0
	for e, i := range g.Src {
		switch j, w := g.Dst[e], g.Weight[e]; {
		case min(i, j) < 0 || int(max(i, j)) >= g.Nodes:
			return cleanup, fault.Inputf("graph: edge %d joins %d and %d, but the nodes are 0 to %d", e, i, j, g.Nodes-1)
		case !(w >= 0 && w <= math.MaxFloat64):
			return cleanup, fault.Inputf("graph: edge %d has weight %g; weights are finite similarities, 0 or more", e, w)
		case i == j:
			cleanup.SelfLoops++
		case w == 0:
			cleanup.ZeroWeights++
		default:
			g.Src[kept], g.Dst[kept], g.Weight[kept] = i, j, w
			kept++
		}
	}
	g.truncate(kept)
	return cleanup, nil
}

func (g *Graph) truncate(edges int) {
	g.Src, g.Dst, g.Weight = g.Src[:edges], g.Dst[:edges], g.Weight[:edges]
}

// A row is seen from its lower end. It takes 12 bytes, so the weight is in halves.
type row struct {
	key                   uint32 // twice the higher end, plus 1 if the row ran downwards
	weightHigh, weightLow uint32
}

func (r row) bits() uint64    { return uint64(r.weightHigh)<<32 | uint64(r.weightLow) }
func (r row) weight() float64 { return math.Float64frombits(r.bits()) }

// compareRows orders repeats by weight, which fixes the rounding of their sum.
func compareRows(a, b row) int {
	switch {
	case a == b:
		return 0
	case a.key < b.key || a.key == b.key && a.bits() < b.bits():
		return -1
	}
	return 1
}

// groupedRows holds node i's rows, sorted, in rows[end[i−1]:end[i]].
type groupedRows struct {
	end  []int32
	rows []row
}

// groupRows is a counting sort by lower end. Each thread reads all rows and
// places those of its own range of nodes, so no counter is shared.
func (g *Graph) groupRows() groupedRows {
	next := make([]int32, g.Nodes+1)
	for e, i := range g.Src {
		next[min(i, g.Dst[e])+1]++
	}
	for i := range g.Nodes {
		next[i+1] += next[i]
	}
	rows := make([]row, g.Edges())
	workers := min(parallel.Threads(0), 8, 1+len(rows)>>16)
	first := make([]int32, workers+1)
	for worker := range first {
		first[worker] = int32(sort.Search(g.Nodes, func(i int) bool { return int(next[i]) >= len(rows)*worker/workers }))
	}
	parallel.Run(workers, func(worker int) {
		lo, hi := first[worker], first[worker+1]
		if lo == hi {
			return
		}
		start := next[lo]
		for e, i := range g.Src {
			j := g.Dst[e]
			if low := min(i, j); low >= lo && low < hi {
				bits := math.Float64bits(g.Weight[e])
				rows[next[low]] = row{uint32(max(i, j))<<1 | uint32(j-i)>>31, uint32(bits >> 32), uint32(bits)}
				next[low]++
			}
		}
		for _, end := range next[lo:hi] {
			slices.SortFunc(rows[start:end], compareRows)
			start = end
		}
	})
	return groupedRows{next[:g.Nodes], rows}
}

// merge writes one edge for each pair back into g.
func (g *Graph) merge(grouped groupedRows, cleanup *Cleanup) error {
	rows, kept, at := grouped.rows, 0, int32(0)
	for i, end := range grouped.end {
		for at < end {
			j := rows[at].key >> 1
			var sum [2]float64
			for ; at < end && rows[at].key>>1 == j; at++ {
				direction := rows[at].key & 1
				if sum[direction] > 0 {
					cleanup.Repeated++
				}
				sum[direction] += rows[at].weight()
			}
			w := sum[0] + sum[1]
			if sum[0] > 0 && sum[1] > 0 {
				cleanup.BothDirections++
				w /= 2
			}
			if w > math.MaxFloat64 {
				return fault.Inputf("graph: the weights of one pair of nodes add up to more than a float64 holds; scale the weights down")
			}
			g.Src[kept], g.Dst[kept], g.Weight[kept] = int32(i), int32(j), w
			kept++
		}
	}
	g.truncate(kept)
	return nil
}
