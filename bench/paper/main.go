// Paper reruns the experiments of Ye, Möllenhoff, Wu and Cremers (AISTATS 2020).
// It draws their figures as PNG files and prints their numbers as Markdown tables.
//
//	go run ./bench/paper --data DIR --out docs/paper
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"
	"slices"
	"time"

	"github.com/spf13/pflag"
)

// A bench holds the options and where the results go.
type bench struct {
	data, out     string
	active        float64
	limit         time.Duration
	maxIterations int
	threads       int
	text          io.Writer
}

var parts = []struct {
	name string
	run  func(*bench, context.Context) error
}{
	{"figure1", (*bench).localRate},
	{"figure2", (*bench).activeShare},
	{"figure3", (*bench).frequency},
	{"table1", (*bench).realGraphs},
	{"figure4", (*bench).deconvolution},
}

func main() {
	log.SetFlags(0)
	var names []string
	for _, part := range parts {
		names = append(names, part.name)
	}
	b := &bench{text: os.Stdout}
	chosen := pflag.StringSlice("parts", names, "the experiments to run")
	pflag.StringVar(&b.data, "data", "", "for table1: a folder of folders, each with edges.parquet and values.parquet")
	pflag.StringVar(&b.out, "out", "docs/paper", "the folder for the pictures")
	pflag.Float64Var(&b.active, "active", 0.3, "for table1: choose lambda to leave this share of the edges active")
	pflag.DurationVar(&b.limit, "limit", 8*time.Second, "for table1 and figure4: the time for each run, or 0 for no limit")
	pflag.IntVar(&b.maxIterations, "max-iterations", 500000, "the iterations for each run")
	pflag.IntVar(&b.threads, "threads", 1, "the threads for each run")
	pflag.Parse()
	for _, name := range *chosen {
		if !slices.Contains(names, name) {
			log.Fatalf("unknown part %q; the parts are %v", name, names)
		}
	}
	if err := b.run(*chosen); err != nil {
		log.Fatal(err)
	}
}

func (b *bench) run(chosen []string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if err := os.MkdirAll(b.out, 0o777); err != nil {
		return err
	}
	for _, part := range parts {
		if slices.Contains(chosen, part.name) {
			fmt.Fprintf(b.text, "\n## %s\n\n", part.name)
			if err := part.run(b, ctx); err != nil {
				return fmt.Errorf("%s: %w", part.name, err)
			}
		}
	}
	return nil
}
