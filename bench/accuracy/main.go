// Command accuracy measures labelling and prints Markdown tables.
//
//	go run ./bench/accuracy --data DIR public    accuracy and calibration, beside λ = 0 and the best peer
//	go run ./bench/accuracy --data DIR suggest   suggested seeds against random ones
//	go run ./bench/accuracy --data DIR noise     a tenth of the seeds wrong, with and without overruling
//	go run ./bench/accuracy --data DIR reuse     seconds of a first job and of one after five labels changed
//	go run ./bench/accuracy stress               generated graphs that are unlike the public ones
//
// Names after the table's choose among the graphs. DIR has a folder for each
// graph, with edges.parquet, truth.csv.gz (node, label), seeds.csv.gz (rate,
// trial, node) and reference.json (the peers' accuracy at each rate).
package main

import (
	"fmt"
	"log"
	"slices"

	"github.com/spf13/pflag"
)

func main() {
	log.SetFlags(0)
	data := pflag.String("data", "", "the `DIR` of the public graphs")
	fresh := pflag.Int("fresh", 0, "draw `N` new seed sets at each rate in place of the published ones")
	only := pflag.String("rate", "", "in the public table, run only the rate `NAME`, such as 5-percent")
	pflag.Parse()
	if *only != "" && pflag.Arg(0) == "public" {
		rates = slices.DeleteFunc(rates, func(r rate) bool { return r.name != *only })
	}
	if pflag.Arg(0) == "stress" {
		stress()
		return
	}
	table := map[string]func([]*dataset){"public": public, "suggest": suggest, "noise": noise, "reuse": reuse}[pflag.Arg(0)]
	if table == nil || *data == "" {
		log.Fatal("usage: accuracy stress | accuracy --data DIR [--fresh N] public|suggest|noise|reuse [GRAPH...]")
	}
	sets := load(*data, pflag.Args()[1:])
	if *fresh > 0 {
		for _, d := range sets {
			d.redraw(*fresh)
		}
	}
	table(sets)
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func header(columns ...string) {
	rule := "|"
	for _, column := range columns {
		fmt.Printf("| %s ", column)
		rule += " --- |"
	}
	fmt.Printf("|\n%s\n", rule)
}
