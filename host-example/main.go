// Host-example is a whole graphtv host, to copy from: it launches the plugin,
// uploads a graph and a few labels, runs a job and writes the scores.
//
// With no arguments it builds the plugin and labels the digits fixture.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"

	"github.com/graphtv/graphtv/arrowio"
	"github.com/graphtv/graphtv/plugin"
)

// paths are the files of one run.
type paths struct{ plugin, edges, labels, out string }

func main() {
	var p paths
	flag.StringVar(&p.plugin, "plugin", "", "the graphtv binary (default: build it)")
	flag.StringVar(&p.edges, "edges", "", "the edges table (default: the digits fixture)")
	flag.StringVar(&p.labels, "labels", "", "the labels table (default: the digits fixture)")
	flag.StringVar(&p.out, "out", "scores.parquet", "where to write the scores")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := demo(ctx, p, os.Stdout)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "host-example:", err)
		if errors.Is(err, plugin.ErrInput) {
			os.Exit(2)
		}
		os.Exit(1)
	}
}

// label is all that a host needs.
func label(ctx context.Context, p paths, log io.Writer) (*plugin.Result, error) {
	client, err := plugin.Launch(ctx, p.plugin, plugin.Options{})
	if err != nil {
		return nil, err
	}
	defer client.Close()

	if err := upload(ctx, client, "edges", p.edges); err != nil {
		return nil, err
	}
	if err := upload(ctx, client, "labels", p.labels); err != nil {
		return nil, err
	}
	stage := ""
	result, err := client.Run(ctx, plugin.Job{
		Task:   "label",
		Tables: map[string]string{"edges": "edges", "labels": "labels"},
		Progress: func(at plugin.Progress) {
			if at.Stage != stage {
				stage = at.Stage
				fmt.Fprintf(log, "%s...\n", stage)
			}
		},
	})
	if err != nil {
		return nil, err
	}
	scores := result.Records()
	defer scores.Release()
	return result, arrowio.Write(ctx, p.out, scores, arrowio.WriteOptions{Report: result.Report})
}

// upload streams a file to the plugin. Any array.RecordReader would do.
func upload(ctx context.Context, client *plugin.Client, name, path string) error {
	records, err := arrowio.Open(ctx, path, arrowio.ReadOptions{})
	if err != nil {
		return err
	}
	defer records.Release()
	return client.Upload(ctx, name, records)
}
