package parallel_test

import (
	"math"
	"slices"
	"testing"

	"go.uber.org/goleak"

	"github.com/graphtv/graphtv/internal/parallel"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func loops(t *testing.T) map[string]func(n, grain int, body func(lo, hi int)) {
	team := parallel.NewTeam(0)
	t.Cleanup(team.Close)
	return map[string]func(int, int, func(int, int)){
		"team":     team.For,
		"function": func(n, grain int, body func(lo, hi int)) { parallel.For(0, n, grain, body) },
	}
}

func TestEveryItemIsVisitedOnce(t *testing.T) {
	for name, loop := range loops(t) {
		for n := range 60 {
			visits := make([]int, n)
			loop(n, 7, func(lo, hi int) {
				for i := lo; i < hi; i++ {
					visits[i]++
				}
			})
			if !slices.Equal(visits, slices.Repeat([]int{1}, n)) {
				t.Errorf("%s: visits %v", name, visits)
			}
		}
	}
}

func TestAPanicReachesTheCaller(t *testing.T) {
	for name, loop := range loops(t) {
		for failing := range 4 {
			func() {
				defer func() {
					if cause := recover(); cause != failing {
						t.Errorf("%s: recovered %v, want %d", name, cause, failing)
					}
				}()
				loop(4, 1, func(lo, _ int) {
					if lo == failing {
						panic(failing)
					}
				})
			}()
		}
	}
}

func TestSumIsTheSameOnAnyThreads(t *testing.T) {
	term := func(lo, _ int) float64 { return math.Tan(float64(lo)) }
	if one, all := parallel.Sum(1, 1e5, 1, term), parallel.Sum(0, 1e5, 1, term); one != all {
		t.Errorf("%v on one thread, %v on all", one, all)
	}
}
