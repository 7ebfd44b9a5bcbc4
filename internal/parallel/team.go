package parallel

import (
	"sync"
	"sync/atomic"
)

// A Team is a set of goroutines that stay awake between short loops. Waking a
// goroutine takes longer than a whole sweep over a small graph.
//
// One goroutine owns a Team, does a share of each loop, and closes it.
type Team struct {
	members []member
	started counter // loops begun
	closed  atomic.Bool

	// The present loop.
	n, grain int
	body     func(lo, hi int)

	joined   int64   // how often a helper took part, over all loops
	finished counter // and how often one came to the end
	failure  atomic.Pointer[any]
}

type member struct {
	// A helper takes its invitation before it looks at a loop, and the owner takes
	// back those left over. So the owner never waits for a helper to wake up.
	invited atomic.Bool
	taken   atomic.Int64 // chunks of its stretch
	_       [cacheLine]byte
}

// NewTeam returns a team of Threads(threads) goroutines, the caller included.
func NewTeam(threads int) *Team {
	t := &Team{members: make([]member, Threads(threads))}
	t.started.changed.L, t.finished.changed.L = new(sync.Mutex), new(sync.Mutex)
	for helper := 1; helper < t.Size(); helper++ {
		go t.serve(helper)
	}
	return t
}

func (t *Team) serve(helper int) {
	for seen := int64(0); !t.closed.Load(); {
		seen = t.started.await(seen + 1)
		if t.members[helper].invited.Swap(false) {
			guard(&t.failure, t.work, helper)
			t.finished.raise()
		}
	}
}

// Close ends the helpers.
func (t *Team) Close() {
	t.closed.Store(true)
	t.started.raise()
}

// Size returns the number of goroutines.
func (t *Team) Size() int { return len(t.members) }

// For is like the function [For].
func (t *Team) For(n, grain int, body func(lo, hi int)) {
	if t.Size() == 1 || n <= grain {
		For(1, n, grain, body)
		return
	}
	t.n, t.grain, t.body = n, grain, body
	for m := range t.members {
		t.members[m].taken.Store(0)
	}
	helpers := t.members[1:]
	for h := range helpers {
		helpers[h].invited.Store(true)
	}
	t.started.raise()
	guard(&t.failure, t.work, 0)
	for h := range helpers {
		if !helpers[h].invited.Swap(false) {
			t.joined++
		}
	}
	t.finished.await(t.joined)
	t.body = nil
	if cause := t.failure.Swap(nil); cause != nil {
		panic(*cause)
	}
}

// work begins with the member's own stretch of the loop, which its cache may
// still hold from the last one, and then helps with the others.
func (t *Team) work(me int) {
	chunks, size := Chunks(t.n, t.grain), t.Size()
	for k := range size {
		m := (me + k) % size
		first, end, taken := chunks*m/size, chunks*(m+1)/size, &t.members[m].taken
		for c := first + int(taken.Add(1)) - 1; c < end; c = first + int(taken.Add(1)) - 1 {
			t.body(c*t.grain, min((c+1)*t.grain, t.n))
		}
	}
}

// Do runs the tasks side by side.
func (t *Team) Do(tasks ...func()) {
	t.For(len(tasks), 1, func(k, _ int) { tasks[k]() })
}

const (
	cacheLine = 64
	spins     = 1 << 19 // about 200 µs, the price of sleeping and waking in a virtual machine
)

// A counter only rises, and can be waited for.
type counter struct {
	value    atomic.Int64
	sleepers atomic.Int32
	changed  sync.Cond
	_        [cacheLine]byte
}

func (c *counter) raise() {
	c.value.Add(1)
	if c.sleepers.Load() > 0 {
		c.changed.L.Lock()
		c.changed.Broadcast()
		c.changed.L.Unlock()
	}
}

// await returns the value once it has reached target.
func (c *counter) await(target int64) int64 {
	for range spins {
		if value := c.value.Load(); value >= target {
			return value
		}
	}
	c.changed.L.Lock()
	c.sleepers.Add(1)
	for c.value.Load() < target {
		c.changed.Wait()
	}
	c.sleepers.Add(-1)
	c.changed.L.Unlock()
	return c.value.Load()
}
