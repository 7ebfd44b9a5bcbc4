package main

import (
	"context"
	"fmt"
	"time"

	"github.com/graphtv/graphtv/arrowio"
	"github.com/graphtv/graphtv/plugin"
)

// plugin labels from Parquet to Parquet, by the command line and as a host
// would: launch, uploads, job and writing. The host then changes a few labels.
// The two jobs' own times run from the labels' upload to the last batch.
func (b *bench) plugin(ctx context.Context) error {
	header("label through the plugin", "graph", "command line s", "host s", "overhead", "launch and upload s",
		"first job s", "second job s", "second over first", "labels equal to the command line's")
	return b.each(func(d dataset) error {
		shell, err := b.labelOnce(ctx, d)
		if err != nil {
			return err
		}
		host, err := b.host(ctx, d)
		if err != nil {
			return err
		}
		same, err := agreement(ctx, d.path("host.parquet"), d.path("label.out.parquet"))
		fmt.Printf("| %s | %.2f | %.2f | %+.0f%% | %.2f | %.2f | %.2f | %.2f | %.6g%% |\n",
			d, shell.wall, host.whole, 100*(host.whole/shell.wall-1), host.upload,
			host.first, host.second, host.second/host.first, 100*same)
		return err
	})
}

// hostSeconds are the times of a host. whole ends with the first job's file.
type hostSeconds struct{ upload, first, whole, second float64 }

func (b *bench) host(ctx context.Context, d dataset) (seconds hostSeconds, err error) {
	began := time.Now()
	client, err := plugin.Launch(ctx, b.binary, plugin.Options{})
	if err != nil {
		return seconds, err
	}
	defer client.Close()
	if err := upload(ctx, client, d, "edges"); err != nil {
		return seconds, err
	}
	seconds.upload = time.Since(began).Seconds()

	result, err := b.hostedJob(ctx, client, d, "labels", &seconds.first)
	if err != nil {
		return seconds, err
	}
	if err := arrowio.Write(ctx, d.path("host.parquet"), result.Records(), arrowio.WriteOptions{Report: result.Report}); err != nil {
		return seconds, err
	}
	seconds.whole = time.Since(began).Seconds()
	_, err = b.hostedJob(ctx, client, d, "changed", &seconds.second)
	return seconds, err
}

func (b *bench) hostedJob(ctx context.Context, client *plugin.Client, d dataset, labels string, seconds *float64) (*plugin.Result, error) {
	began := time.Now()
	if err := upload(ctx, client, d, labels); err != nil {
		return nil, err
	}
	result, err := client.Run(ctx, plugin.Job{
		Task:    "label",
		Tables:  map[string]string{"edges": "edges", "labels": labels},
		Options: map[string]any{"timeout": b.timeout},
	})
	*seconds = time.Since(began).Seconds()
	return result, err
}

func upload(ctx context.Context, client *plugin.Client, d dataset, name string) error {
	records, err := arrowio.Open(ctx, d.path(name+".parquet"), arrowio.ReadOptions{})
	if err != nil {
		return err
	}
	defer records.Release()
	return client.Upload(ctx, name, records)
}
