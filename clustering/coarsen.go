package clustering

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/graphtv/graphtv/internal/parallel"
)

const (
	// coarsestPerCluster is the number of nodes a cluster at which contraction ends.
	coarsestPerCluster = 20
	// largestGroup bounds how fast levels shrink. Being under coarsestPerCluster,
	// it leaves every level with more than k nodes.
	largestGroup = 16
)

// A grouping gathers closely linked nodes into small groups.
type grouping struct {
	*level
	zone      []int32 // a group lies within one zone
	group     []int32
	favourite []int32 // the group that each node is linked to most, or −1
	size      []int32
	load      []float64
	maxLoad   float64
}

// groups returns a group for each node and their number, by label propagation
// with a bound on a group's volume (Meyerhenke, Sanders and Schulz, 2014).
func (l *level) groups(ctx context.Context, zone []int32, k int, random *rand.Rand) (group []int32, count int) {
	n := l.nodes()
	g := grouping{
		level: l, zone: zone, group: identity(n), favourite: make([]int32, n),
		size: slices.Repeat([]int32{1}, n), load: slices.Clone(l.volume),
		maxLoad: min(10/float64(n), 3/float64(coarsestPerCluster*k)),
	}
	order, t := shuffled(n, random), newTally(n)
	for range 2 {
		for turn, i := range order {
			if stopped(ctx, turn) {
				return g.group, n
			}
			g.joinNeighbours(i, t)
		}
	}
	g.pairLoners(order)
	return g.group, renumber(g.group)
}

// joinNeighbours moves node i to the group with room that it is linked to most,
// unless that link is far weaker than one to a full group.
func (g *grouping) joinNeighbours(i int32, t *tally) {
	t.reset()
	zone := g.zone[i]
	for _, link := range g.links(i) {
		if g.zone[link.node] == zone {
			t.add(g.group[link.node], float64(link.weight))
		}
	}
	favourite, most := t.heaviest()
	best := g.group[i]
	for _, other := range t.keys {
		if w := t.weight[other]; w > t.weight[best] && w >= most/2 && g.fits(i, other) {
			best = other
		}
	}
	g.favourite[i] = favourite
	g.move(i, best)
}

// pairLoners groups the nodes that are still alone by their favourite. Without
// it, the leaves of a hub and whole components would never contract.
func (g *grouping) pairLoners(order []int32) {
	open := map[[2]int32]int32{}
	for _, i := range order {
		if g.size[g.group[i]] > 1 {
			continue
		}
		key := [2]int32{g.zone[i], g.favourite[i]}
		if other, ok := open[key]; ok && g.fits(i, other) {
			g.move(i, other)
		} else {
			open[key] = g.group[i]
		}
	}
}

func (g *grouping) fits(i, group int32) bool {
	return g.size[group] < largestGroup && g.load[group]+g.volume[i] <= g.maxLoad
}

func (g *grouping) move(i, to int32) {
	from := g.group[i]
	g.size[from]--
	g.load[from] -= g.volume[i]
	g.size[to]++
	g.load[to] += g.volume[i]
	g.group[i] = to
}

// renumber makes keys below len(keys) consecutive, and returns how many differ.
func renumber(keys []int32) int {
	number, count := make([]int32, len(keys)), int32(0)
	for i, key := range keys {
		if number[key] == 0 {
			count++
			number[key] = count
		}
		keys[i] = number[key] - 1
	}
	return int(count)
}

// shuffled returns 0 to n−1 in a random order that stays within a run of
// consecutive nodes at a time, so that their links are read from the cache.
func shuffled(n int, random *rand.Rand) []int32 {
	const run = 256
	order := make([]int32, 0, n)
	for _, r := range random.Perm(parallel.Chunks(n, run)) {
		first := len(order)
		for i := r * run; i < min((r+1)*run, n); i++ {
			order = append(order, int32(i))
		}
		part := order[first:]
		random.Shuffle(len(part), func(a, b int) { part[a], part[b] = part[b], part[a] })
	}
	return order
}
