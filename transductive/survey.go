package transductive

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// priorWeight is what a node's prior counts for in the diffusion, against a seed.
const priorWeight = 0.1

// A survey is what follows from a set of seeds before any setting is chosen.
type survey struct {
	seeds    []seed
	reaches  []bool    // for each component, whether it has a source
	reached  int       // nodes
	logEdges float64   // the mean over the reached nodes
	perClass float64   // seeds, with the prior's nodes at their weight; at least 1
	volume   float64   // the total degree of the reached nodes
	hops     float64   // from an unlabelled node to its nearest source, on average; at least 1
	weight   []float64 // of each class's sources
	shares   []float64 // the expected share of the nodes in each class
	// informed is how much the shares rest on data, from 0 for a guess that the
	// classes are of one size to 1.
	informed float64
}

func (l *labeller) survey(seeds []seed) *survey {
	s := &survey{seeds: seeds, weight: make([]float64, l.problem.Classes)}
	s.perClass = max(1, (float64(len(seeds))+priorWeight*float64(len(l.problem.Prior.Nodes)))/float64(l.problem.Classes))
	l.reach(s)
	s.logEdges = l.sums(1, func(node int, sum []float64) {
		if l.reached(s, node) {
			sum[0] += l.logEdges(node) / float64(s.reached)
		}
	})[0]
	l.sources(seeds, 0, l.problem.Classes, func(node, class int32, weight float64) {
		if l.walk.degree[node] > 0 {
			s.weight[class] += weight
		}
	})
	if sizes := l.problem.Sizes; sizes != nil {
		s.shares, s.informed = slices.Clone(sizes), 1
		for c, largest := 0, slices.Max(sizes); c < len(sizes); c++ {
			s.shares[c] = max(sizes[c]/largest, 1e-12)
		}
	} else {
		s.shares, s.informed = shrink(s.weight)
	}
	if len(l.problem.Prior.Nodes) > 0 && l.problem.Sizes == nil {
		s.informed = 0 // soft probabilities understate the differences in size
	}
	floats.Scale(1/floats.Sum(s.shares), s.shares)
	return s
}

// sources visits the seeds' and the prior's weight for the classes from first to end.
func (l *labeller) sources(seeds []seed, first, end int, visit func(node, class int32, weight float64)) {
	for _, s := range seeds {
		for _, p := range s.parts {
			if first <= int(p.class) && int(p.class) < end {
				visit(s.node, p.class, s.weight*p.share)
			}
		}
	}
	for class := first; class < end && !l.cancelled(); class++ {
		for at, node := range l.problem.Prior.Nodes {
			visit(node, int32(class), priorWeight*l.prior(at, class))
		}
	}
}

// prior returns the probability of a class in one of the prior's rows.
func (l *labeller) prior(at, class int) float64 {
	return l.problem.Prior.Scores[class][at] / l.priorTotal[at]
}

func (l *labeller) reached(s *survey, node int) bool { return s.reaches[l.walk.component[node]] }

// reach searches breadth first from the sources.
func (l *labeller) reach(s *survey) {
	s.reaches = make([]bool, l.walk.components)
	seen, queue := make([]bool, l.nodes), make([]int32, 0, l.nodes)
	visit := func(node int32) {
		if !seen[node] {
			seen[node], s.reaches[l.walk.component[node]] = true, true
			s.volume += l.walk.degree[node]
			queue = append(queue, node)
		}
	}
	for _, seed := range s.seeds {
		visit(seed.node)
	}
	for _, node := range l.problem.Prior.Nodes {
		visit(node)
	}
	sources, depth, levelEnd, total := len(queue), 0, len(queue), 0
	for head := 0; head < len(queue) && (head%grain > 0 || !l.cancelled()); head++ {
		if head == levelEnd {
			depth, levelEnd = depth+1, len(queue)
		}
		total += depth
		for _, entry := range l.matrix.Entries(int(queue[head])) {
			visit(entry.Column)
		}
	}
	s.reached = len(queue)
	s.hops = max(1, float64(total)/float64(max(1, s.reached-sources)))
}

// shrink moves class counts toward their mean by as much as their spread could
// be chance, after James and Stein. It also returns the part of the spread that it kept.
func shrink(counts []float64) (shrunk []float64, kept float64) {
	mean, chiSquare := floats.Sum(counts)/float64(len(counts)), 0.0
	if mean == 0 {
		return slices.Repeat([]float64{1}, len(counts)), 0
	}
	for _, count := range counts {
		chiSquare += (count - mean) * (count - mean) / mean
	}
	if freedom := float64(len(counts) - 1); chiSquare > freedom {
		kept = 1 - freedom/chiSquare
	}
	for _, count := range counts {
		shrunk = append(shrunk, max(mean+kept*(count-mean), 1e-12*mean))
	}
	return shrunk, kept
}
