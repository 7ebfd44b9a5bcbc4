package recondition_test

import (
	"fmt"
	"log"

	"github.com/graphtv/graphtv/graph"
	"github.com/graphtv/graphtv/recondition"
)

func Example() {
	triangle := &graph.Graph{Nodes: 3, Src: []int32{0, 0, 1}, Dst: []int32{1, 2, 2}, Weight: []float64{1, 1, 1}}
	// Edge 0 is full, so the first forest does without it.
	flow := []float64{1, 0.2, -0.5}
	forests := recondition.NewSplitter(triangle).Split(1, flow)
	fmt.Println(forests)

	solver := recondition.NewForestSolver(triangle)
	var first recondition.Forest
	if err := solver.Root(&first, forests[0]); err != nil {
		log.Fatal(err)
	}
	values := []float64{6, 0, 1}
	solver.Solve(&first, 1, nil, values, flow)
	fmt.Printf("%.1f\n", values)
	// Output:
	// [[1 2] [0]]
	// [5.0 1.0 1.0]
}
