package arrowio_test

import (
	"context"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/graphtv/graphtv/arrowio"
)

// A spreadsheet's export goes to Parquet, and from there to standard output.
func Example() {
	ctx := context.Background()
	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(folder) }()
	path := filepath.Join(folder, "labels.parquet")

	export := strings.NewReader("Survey of 2024\r\n\r\nnode;label\r\n007;spy\r\n7;NA\r\n")
	labels, err := arrowio.Open(ctx, "-", arrowio.ReadOptions{Stdin: export})
	if err != nil {
		log.Panic(err)
	}
	defer labels.Release()
	if err := arrowio.Write(ctx, path, labels, arrowio.WriteOptions{}); err != nil {
		log.Panic(err)
	}

	saved, err := arrowio.Open(ctx, path, arrowio.ReadOptions{})
	if err != nil {
		log.Panic(err)
	}
	defer saved.Release()
	if err := arrowio.Write(ctx, "-", saved, arrowio.WriteOptions{}); err != nil {
		log.Panic(err)
	}
	// Output:
	// node,label
	// 007,spy
	// 7,NA
}
