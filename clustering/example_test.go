package clustering_test

import (
	"context"
	"fmt"

	"github.com/graphtv/graphtv/clustering"
	"github.com/graphtv/graphtv/graph"
)

// Two triangles joined by one edge.
func Example() {
	g, _, err := graph.New(6, []int32{0, 0, 1, 2, 3, 3, 4}, []int32{1, 2, 2, 3, 4, 5, 5}, nil)
	if err != nil {
		panic(err)
	}
	result, err := clustering.Cluster(context.Background(), g, 2, clustering.Settings{})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%v cut %.3f\n", result.Cluster, result.Cut)
	// Output: [0 0 0 1 1 1] cut 0.143
}
