// Package parallel spreads loops over threads without changing their results.
//
// A loop is cut into chunks whose bounds depend on its length and grain alone,
// and sums are added in chunk order, so the thread count never shows in a result.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Threads returns the number of threads to use for a setting, where 0 means all cores.
func Threads(setting int) int {
	if cores := runtime.GOMAXPROCS(0); setting <= 0 || setting > cores {
		return cores
	}
	return setting
}

// Chunks returns the number of chunks of at most grain items that cover n items.
func Chunks(n, grain int) int { return (n + grain - 1) / grain }

// For calls body on each chunk [lo, hi) of [0, n), where lo is a multiple of
// grain, on up to Threads(threads) goroutines. A panic in body is raised again
// in the caller.
func For(threads, n, grain int, body func(lo, hi int)) {
	chunks := Chunks(n, grain)
	workers := min(Threads(threads), chunks)
	if workers <= 1 {
		for lo := 0; lo < n; lo += grain {
			body(lo, min(lo+grain, n))
		}
		return
	}
	var next atomic.Int64
	Run(workers, func(int) {
		for c := int(next.Add(1)) - 1; c < chunks; c = int(next.Add(1)) - 1 {
			body(c*grain, min((c+1)*grain, n))
		}
	})
}

// Sum adds up what body returns for each chunk, in chunk order.
func Sum(threads, n, grain int, body func(lo, hi int) float64) float64 {
	parts := make([]float64, Chunks(n, grain))
	For(threads, n, grain, func(lo, hi int) { parts[lo/grain] = body(lo, hi) })
	total := 0.0
	for _, part := range parts {
		total += part
	}
	return total
}

// Run calls body(0) to body(workers−1) at the same time and waits for them all.
// A panic in body is raised again in the caller.
func Run(workers int, body func(worker int)) {
	var (
		group   sync.WaitGroup
		failure atomic.Pointer[any]
	)
	for worker := 1; worker < workers; worker++ {
		group.Go(func() { guard(&failure, body, worker) })
	}
	guard(&failure, body, 0)
	group.Wait()
	if cause := failure.Load(); cause != nil {
		panic(*cause)
	}
}

// guard calls body and keeps the first panic in failure.
func guard(failure *atomic.Pointer[any], body func(worker int), worker int) {
	defer func() {
		if cause := recover(); cause != nil {
			kept := cause // only this copy goes to the heap
			failure.CompareAndSwap(nil, &kept)
		}
	}()
	body(worker)
}
