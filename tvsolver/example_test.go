package tvsolver_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/graphtv/graphtv/graph"
	"github.com/graphtv/graphtv/tvsolver"
)

func ExampleSolve() {
	line, _, err := graph.New(4, []int32{0, 1, 2}, []int32{1, 2, 3}, []float64{1, 1, 1})
	if err != nil {
		log.Fatal(err)
	}
	data := tvsolver.Quadratic{Values: [][]float64{{0.1, -0.1, 2.1, 1.9}}}
	result, err := tvsolver.Solve(context.Background(), tvsolver.Problem{Graph: line, Lambda: 0.5, Data: data}, tvsolver.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.2f\n", result.Status, result.Values[0])
	// Output: solved [0.25 0.25 1.75 1.75]
}

// absolute is the data term Σ |uᵢ − valueᵢ|, which ignores outliers however large.
type absolute []float64

func (values absolute) Cost(u []float64) (total float64) {
	for i, value := range values {
		total += math.Abs(u[i] - value)
	}
	return total
}

func (values absolute) Prox(u, centre, mass []float64) {
	for i, value := range values {
		u[i] = min(max(value, centre[i]-1/mass[i]), centre[i]+1/mass[i])
	}
}

func ExampleDataTerm() {
	line, _, err := graph.New(5, []int32{0, 1, 2, 3}, []int32{1, 2, 3, 4}, []float64{1, 1, 1, 1})
	if err != nil {
		log.Fatal(err)
	}
	problem := tvsolver.Problem{Graph: line, Lambda: 0.8, Data: absolute{1, 1, 50, 1, 1}}
	result, err := tvsolver.Solve(context.Background(), problem, tvsolver.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s by %s: %.2f\n", result.Status, result.Method, result.Values[0])
	// Output: solved by pdhg: [1.00 1.00 1.00 1.00 1.00]
}
