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
	size     int
	body     func(worker int) // nil tells the workers to end
	started  counter          // loops begun
	finished counter          // shares done by the workers, over all loops
	failure  atomic.Pointer[any]
}

// NewTeam returns a team of Threads(threads) goroutines, the caller included.
func NewTeam(threads int) *Team {
	t := &Team{size: Threads(threads)}
	t.started.changed.L, t.finished.changed.L = new(sync.Mutex), new(sync.Mutex)
	for worker := 1; worker < t.size; worker++ {
		go t.serve(worker)
	}
	return t
}

func (t *Team) serve(worker int) {
	for loop := int64(1); ; loop++ {
		if t.started.await(loop); t.body == nil {
			return
		}
		guard(&t.failure, t.body, worker)
		t.finished.raise()
	}
}

// Close ends the workers.
func (t *Team) Close() {
	t.body = nil
	t.started.raise()
}

// Size returns the number of goroutines.
func (t *Team) Size() int { return t.size }

// Run calls body(0) to body(Size()−1) at the same time and waits for them all.
// A panic in body is raised again in the caller.
func (t *Team) Run(body func(worker int)) {
	t.body = body
	loops := t.started.raise()
	guard(&t.failure, body, 0)
	t.finished.await(loops * int64(t.size-1))
	if cause := t.failure.Swap(nil); cause != nil {
		panic(*cause)
	}
}

// For is like the function [For]. Each worker begins with a stretch of its own,
// which its cache may still hold from the last loop, and then helps the others.
func (t *Team) For(n, grain int, body func(lo, hi int)) {
	chunks := Chunks(n, grain)
	if t.size == 1 || chunks <= 1 {
		For(1, n, grain, body)
		return
	}
	taken := make([]struct {
		atomic.Int64
		_ [cacheLine]byte
	}, t.size)
	t.Run(func(worker int) {
		for k := range t.size {
			owner := (worker + k) % t.size
			first, end := chunks*owner/t.size, chunks*(owner+1)/t.size
			for c := first + int(taken[owner].Add(1)) - 1; c < end; c = first + int(taken[owner].Add(1)) - 1 {
				body(c*grain, min((c+1)*grain, n))
			}
		}
	})
}

// Do runs the tasks side by side.
func (t *Team) Do(tasks ...func()) {
	t.For(len(tasks), 1, func(k, _ int) { tasks[k]() })
}

const (
	cacheLine = 64
	spins     = 1 << 17 // about 50 µs, the price of sleeping and waking
)

// A counter only rises, and can be waited for.
type counter struct {
	value    atomic.Int64
	sleepers atomic.Int32
	changed  sync.Cond
	_        [cacheLine]byte
}

func (c *counter) raise() int64 {
	value := c.value.Add(1)
	if c.sleepers.Load() > 0 {
		c.changed.L.Lock()
		c.changed.Broadcast()
		c.changed.L.Unlock()
	}
	return value
}

func (c *counter) await(target int64) {
	for range spins {
		if c.value.Load() >= target {
			return
		}
	}
	c.changed.L.Lock()
	c.sleepers.Add(1)
	for c.value.Load() < target {
		c.changed.Wait()
	}
	c.sleepers.Add(-1)
	c.changed.L.Unlock()
}
