package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"

	"github.com/apache/arrow/go/v15/arrow/array"

	"github.com/graphtv/graphtv/arrowio"
	"github.com/graphtv/graphtv/fixtures"
	"github.com/graphtv/graphtv/plugin"
)

// demo supplies the plugin and the tables that were not given, labels, and
// scores the result if the graph is the fixture's. A real host needs none of it.
func demo(ctx context.Context, p paths, stdout io.Writer) error {
	if p.edges != "" && p.labels == "" {
		return fmt.Errorf("%w: --edges needs --labels", plugin.ErrInput)
	}
	scratch, err := os.MkdirTemp("", "host-example-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	if p.plugin == "" {
		if p.plugin, err = buildPlugin(ctx, scratch); err != nil {
			return err
		}
	}
	isFixture := p.edges == ""
	if isFixture {
		if err := fixtures.WriteDigits(scratch); err != nil {
			return err
		}
		p.edges = filepath.Join(scratch, "edges.parquet")
	}
	if p.labels == "" {
		p.labels = filepath.Join(scratch, "labels.parquet")
	}
	if p.out == "-" { // The scores take standard output.
		stdout = os.Stderr
	}

	result, err := label(ctx, p, os.Stderr)
	if err != nil {
		return err
	}
	fmt.Fprintf(stdout, "%s: wrote %s\n", result.Status, p.out)
	if isFixture {
		return printAccuracy(ctx, stdout, result, filepath.Join(scratch, "truth.parquet"))
	}
	return nil
}

func buildPlugin(ctx context.Context, folder string) (string, error) {
	path := filepath.Join(folder, "graphtv")
	if runtime.GOOS == "windows" {
		path += ".exe"
	}
	build := exec.CommandContext(ctx, "go", "build", "-o", path, "github.com/graphtv/graphtv/cmd/graphtv")
	if output, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building the plugin (or give one with --plugin): %w\n%s", err, output)
	}
	return path, nil
}

// printAccuracy scores the nodes that were not seeds against their known classes.
func printAccuracy(ctx context.Context, stdout io.Writer, result *plugin.Result, truthPath string) error {
	truth, err := arrowio.Open(ctx, truthPath, arrowio.ReadOptions{})
	if err != nil {
		return err
	}
	class := map[string]string{}
	if err := eachRow(truth, func(cell func(string) string) { class[cell("node")] = cell("label") }); err != nil {
		return err
	}
	var right, scored int
	err = eachRow(result.Records(), func(cell func(string) string) {
		if cell("status") != "seed" {
			scored++
			if cell("label") == class[cell("node")] {
				right++
			}
		}
	})
	fmt.Fprintf(stdout, "accuracy: %.1f%% of the %d nodes that had no label\n", 100*float64(right)/float64(max(scored, 1)), scored)
	return err
}

// eachRow visits the rows of a table, whose cells it gives as text, and releases it.
func eachRow(records array.RecordReader, visit func(cell func(column string) string)) error {
	defer records.Release()
	for records.Next() {
		batch := records.Record()
		for row := range int(batch.NumRows()) {
			visit(func(column string) string { return batch.Column(batch.Schema().FieldIndices(column)[0]).ValueStr(row) })
		}
	}
	return records.Err()
}
