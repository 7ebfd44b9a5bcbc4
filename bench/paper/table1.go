package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/graphtv/graphtv/arrowio"
	"github.com/graphtv/graphtv/graph"
	"github.com/graphtv/graphtv/internal/table"
	"github.com/graphtv/graphtv/tvsolver"
)

// realGraphs prints FISTA's iterations and seconds under each preconditioner,
// and those of the default solver, for each graph in the data folder.
func (b *bench) realGraphs(ctx context.Context) error {
	if b.data == "" {
		fmt.Fprintln(b.text, "Skipped: give the graphs with --data.")
		return nil
	}
	folders, err := os.ReadDir(b.data)
	if err != nil {
		return err
	}
	b.header("graph", "edges", "λ", "active", "none", "diagonal", "nested forest", "linear forest", "inactive forest", "auto")
	for _, entry := range folders {
		folder := filepath.Join(b.data, entry.Name())
		if _, err := os.Stat(filepath.Join(folder, "values.parquet")); err != nil {
			continue
		}
		if err := b.realGraph(ctx, folder); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) realGraph(ctx context.Context, folder string) error {
	g, data, err := readGraph(ctx, folder)
	if err != nil {
		return err
	}
	problem, share, err := withActiveShare(ctx, g, data, b.active)
	if err != nil {
		return err
	}
	cells := []string{filepath.Base(folder), fmt.Sprint(g.Edges()), fmt.Sprintf("%.3g", problem.Lambda), fmt.Sprintf("%.2f", share)}
	for _, preconditioner := range append(preconditioners, tvsolver.Auto) {
		r, err := b.solve(ctx, problem, tvsolver.Settings{Method: tvsolver.FISTA, Preconditioner: preconditioner}, b.limit)
		if err != nil {
			return err
		}
		cell := r.iterations()
		if r.Status == tvsolver.Solved {
			cell += fmt.Sprintf(" in %.2f s", r.elapsed)
		}
		cells = append(cells, cell)
	}
	b.row(cells...)
	return nil
}

func readGraph(ctx context.Context, folder string) (*graph.Graph, tvsolver.Quadratic, error) {
	var data tvsolver.Quadratic
	edges, err := readTable(ctx, filepath.Join(folder, "edges.parquet"), table.ReadEdges)
	if err != nil {
		return nil, data, err
	}
	values, err := readTable(ctx, filepath.Join(folder, "values.parquet"), table.ReadValues)
	if err != nil {
		return nil, data, err
	}
	if edges, err = edges.Join(ctx, &values.Refs); err != nil {
		return nil, data, err
	}
	value, weight := values.Dense(edges.Graph.Nodes)
	return edges.Graph, tvsolver.Quadratic{Values: [][]float64{value}, Weights: weight}, nil
}

func readTable[T any](ctx context.Context, path string, parse func(context.Context, table.Source) (*T, error)) (*T, error) {
	records, err := arrowio.Open(ctx, path, arrowio.ReadOptions{})
	if err != nil {
		return nil, err
	}
	defer records.Release()
	return parse(ctx, table.Source{Name: path, Records: records})
}
