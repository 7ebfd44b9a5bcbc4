package clustering

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/graphtv/graphtv/internal/parallel"
)

// A search looks for the partition of a graph with the lowest objective. Once
// ctx is done, each of its parts hurries to return some valid partition.
type search struct {
	Settings
	objective
	ctx   context.Context
	graph *level

	mutex sync.Mutex
	done  int // starts and combinations
}

// evolve makes the starts and combines them in pairs until one is left.
func (s *search) evolve(result *Result) *partition {
	pool := s.generation(s.Starts, func(_ int, random *rand.Rand) *partition {
		return s.cycle(s.graph, nil, make([]int32, s.graph.nodes()), random)
	})
	for _, p := range pool {
		result.Starts = append(result.Starts, p.value())
	}
	for len(pool) > 1 && s.ctx.Err() == nil {
		pairs := len(pool) / 2
		children := s.generation(pairs, func(pair int, random *rand.Rand) *partition {
			return s.combine(pool[2*pair], pool[2*pair+1], random)
		})
		if s.ctx.Err() != nil {
			pairs = 0
		}
		pool = slices.Concat(pool[2*pairs:], children)
	}
	return s.reheat(better(pool...))
}

// reheat anneals a partition with a large cut on the graph itself. Where edges
// are that noisy, contraction joins nodes of different clusters and hides them.
func (s *search) reheat(p *partition) *partition {
	const noisyCut, hot, cold = 0.1, 0.35, 0.08
	if p.cut < noisyCut || s.ctx.Err() != nil {
		return p
	}
	m := s.mover(s.graph, slices.Clone(p.cluster), rand.New(rand.NewPCG(s.Seed, uint64(s.done))))
	_, spread := s.graph.typicalWeight()
	passes := 160_000_000 / (len(s.graph.all) + 1) // about as much work as the starts
	m.anneal(hot*spread, cold*spread, min(max(passes, 40), 320))
	return s.combine(p, m.partition, m.random)
}

// generation makes n partitions in parallel, each from its own random numbers.
// Once ctx is done it makes only the first.
func (s *search) generation(n int, create func(i int, random *rand.Rand) *partition) []*partition {
	made, first := make([]*partition, n), s.done
	parallel.For(s.Solver.Threads, n, 1, func(i, _ int) {
		if i > 0 && s.ctx.Err() != nil {
			return
		}
		made[i] = create(i, rand.New(rand.NewPCG(s.Seed, uint64(first+i))))
		s.mutex.Lock()
		defer s.mutex.Unlock()
		if s.done++; s.Progress != nil {
			s.Progress(float64(s.done) / float64(2*s.Starts-1))
		}
	})
	return slices.DeleteFunc(made, func(p *partition) bool { return p == nil })
}

func better(candidates ...*partition) *partition {
	best := candidates[0]
	for _, p := range candidates {
		if p.value() < best.value() {
			best = p
		}
	}
	return best
}

// combine improves the better of two partitions on levels that contract no edge
// cut by either, so that any piece of the other is a few moves away (Sanders and
// Schulz, 2012).
func (s *search) combine(a, b *partition, random *rand.Rand) *partition {
	zone, zones := make([]int32, len(a.cluster)), map[[2]int32]int32{}
	for i := range zone {
		both := [2]int32{a.cluster[i], b.cluster[i]}
		number, known := zones[both]
		if !known {
			number = int32(len(zones))
			zones[both] = number
		}
		zone[i] = number
	}
	return better(a, b, s.cycle(s.graph, slices.Clone(better(a, b).cluster), zone, random))
}

// cycle contracts l within zones, partitions the contracted level in the same
// way, and refines the result on l. It takes over start, which may be nil and
// otherwise is constant on each zone.
func (s *search) cycle(l *level, start, zone []int32, random *rand.Rand) *partition {
	if l.nodes() <= coarsestPerCluster*s.k {
		return s.solveCoarsest(l, start, random)
	}
	group, groups := l.groups(s.ctx, zone, s.k, random)
	if groups > l.nodes()*9/10 {
		return s.solveCoarsest(l, start, random)
	}
	coarse := l.contract(s.ctx, group, groups)
	if coarse == nil {
		return s.solveCoarsest(l, start, random)
	}
	solved := s.cycle(coarse, byGroup(start, group, groups), byGroup(zone, group, groups), random)
	for i, g := range group {
		group[i] = solved.cluster[g]
	}
	m := s.mover(l, group, random)
	m.refine()
	return m.partition
}

// byGroup returns each group's value, given each node's. It keeps nil.
func byGroup(values, group []int32, groups int) []int32 {
	if values == nil {
		return nil
	}
	coarse := make([]int32, groups)
	for i, g := range group {
		coarse[g] = values[i]
	}
	return coarse
}

// solveCoarsest returns the best of start, a merged partition and some annealed ones.
func (s *search) solveCoarsest(l *level, start []int32, random *rand.Rand) *partition {
	const hot, cold = 0.6, 0.03 // as shares of the weight at a node
	// Annealing gets the work of ten passes over the graph, or more if that is small.
	passes := max(4_000_000, 10*len(s.graph.all)) / (len(l.all) + 10*l.nodes())
	tries := min(max(passes/100, 1), 4)
	weight, _ := l.typicalWeight()
	var found []*partition
	for _, cluster := range [][]int32{start, l.merged(s.ctx, s.k, 0.5+random.Float64()/2)} {
		if cluster != nil {
			m := s.mover(l, cluster, random)
			m.refine()
			found = append(found, m.partition)
		}
	}
	for try := 0; try < tries && (found == nil || s.ctx.Err() == nil); try++ {
		dealt := make([]int32, l.nodes())
		for turn, i := range shuffled(l.nodes(), random) {
			dealt[i] = int32(turn * s.k / l.nodes())
		}
		m := s.mover(l, dealt, random)
		m.anneal(hot*weight, cold*weight, min(passes, 100))
		found = append(found, m.partition)
	}
	return better(found...)
}

func (s *search) mover(l *level, cluster []int32, random *rand.Rand) *mover {
	p := s.partition(l, cluster)
	return &mover{p, s.ctx, random, newTally(s.k), p.prices()}
}
