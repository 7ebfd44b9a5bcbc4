package transductive_test

import (
	"context"
	"fmt"
	"log"

	"github.com/graphtv/graphtv/graph"
	"github.com/graphtv/graphtv/transductive"
)

// Two triangles joined by an edge, with a seed in each, and a node apart.
func Example() {
	g, _, err := graph.New(7, []int32{0, 0, 1, 2, 3, 3, 4}, []int32{1, 2, 2, 3, 4, 5, 5}, []float64{1, 1, 1, 1, 1, 1, 1})
	if err != nil {
		log.Fatal(err)
	}
	problem := transductive.Problem{Graph: g, Classes: 2, Seeds: []transductive.Seed{{Node: 0, Class: 0}, {Node: 5, Class: 1}}}
	result, err := transductive.Label(context.Background(), problem, transductive.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Class, result.Status)
	// Output: [0 0 0 1 1 1 -1] solved
}
