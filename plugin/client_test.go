package plugin

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"go.uber.org/goleak"
	"golang.org/x/sync/errgroup"

	"github.com/graphtv/graphtv/internal/table"
)

func TestJobSendsProgressResultAndReport(t *testing.T) {
	c := start(t, Options{})
	const nodes = 100_000 // The result takes several batches.
	must(t, c.Upload(t.Context(), "g", path(nodes)))
	must(t, c.Upload(t.Context(), "v", step(nodes, 1)))
	var stages []string
	job := denoise("g", "v", 0.5)
	job.Progress = func(at Progress) { stages = append(stages, at.Stage) }
	result, err := c.Run(t.Context(), job)
	must(t, err)

	if stages = slices.Compact(stages); !slices.Equal(stages, []string{"read", "solve", "write"}) {
		t.Errorf("stages: %v", stages)
	}
	var report struct{ Nodes, Edges int }
	must(t, json.Unmarshal(result.Report, &report))
	if result.Status != "solved" || report.Nodes != nodes || report.Edges != nodes-1 || len(floats(result, "value")) != nodes {
		t.Errorf("status %q, report %s", result.Status, result.Report)
	}
}

func TestHostCanBeItsOwnPlugin(t *testing.T) {
	self, err := os.Executable()
	must(t, err)
	c, err := Launch(t.Context(), self, Options{})
	must(t, err)
	defer c.Close()
	mustWork(t, c)
}

func TestLimitIsAStatusAndDeadlineAnError(t *testing.T) {
	c := start(t, Options{})
	must(t, c.Upload(t.Context(), "long", path(50_000)))
	must(t, c.Upload(t.Context(), "step", step(50_000, 1)))
	job := endless()
	job.Options["timeout"] = 50 * time.Millisecond
	result, err := c.Run(t.Context(), job)
	must(t, err)
	if result.Status != "time_limit" || len(floats(result, "value")) != 50_000 {
		t.Errorf("want the best values so far, got the report %s", result.Report)
	}

	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := c.Run(ctx, endless()); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("want the deadline's error, got %v", err)
	}
}

func TestBadJobsLeaveThePluginWorking(t *testing.T) {
	c := start(t, Options{})
	id := func(row int) int64 { return int64(row) }
	for name, records := range map[string]array.RecordReader{
		"g": path(4), "v": step(4, 1), "empty": path(1),
		"null": table.Records(2, table.Ints("src", id), table.Ints("dst", func(row int) int64 { return int64(-row) })),
		"negative": table.Records(1, table.Ints("src", id), table.Ints("dst", id),
			table.Floats("weight", func(int) float64 { return -0.3 })),
	} {
		must(t, c.Upload(t.Context(), name, records))
	}
	with := func(option string, value any) Job {
		job := denoise("g", "v", 1)
		job.Options[option] = value
		return job
	}
	for want, job := range map[string]Job{
		`unknown task "paint"`:      {Task: "paint"},
		"needs the table":           {Task: "denoise"},
		`no table "nowhere"`:        denoise("nowhere", "v", 1),
		`no option "lamda"`:         with("lamda", 1),
		"lambda":                    with("lambda", -1),
		"NaN":                       with("lambda", math.NaN()),
		"the limit is 1048576":      with("method", strings.Repeat("x", 2<<20)),
		`negative: column "weight"`: denoise("negative", "v", 1),
		`null: column "dst"`:        denoise("null", "v", 1),
		"empty: ":                   denoise("empty", "v", 1),
		"v: ":                       denoise("v", "g", 1),
	} {
		if _, err := c.Run(t.Context(), job); !errors.Is(err, ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("want an input error with %q, got %v", want, err)
		}
	}
	for _, err := range []error{
		c.Drop(t.Context(), "nowhere"),
		c.Upload(t.Context(), "", path(3)),
		c.Upload(t.Context(), "\xff", path(3)),
		c.Upload(t.Context(), strings.Repeat("n", 256), path(1_000_000)),
	} {
		if !errors.Is(err, ErrInput) {
			t.Errorf("want an input error, got %v", err)
		}
	}
	mustWork(t, c)
}

// failing is a source that breaks after its rows.
type failing struct {
	array.RecordReader
	err error
}

func (f failing) Err() error { return f.err }

func TestUploadReplacesWholeOrNotAtAll(t *testing.T) {
	c := start(t, Options{})
	must(t, c.Upload(t.Context(), "g", path(6)))
	must(t, solveStep(t.Context(), c, "g", "v", 6, 1))

	for _, broken := range []error{errors.New("the disk went away"), fmt.Errorf("cut: %w", io.EOF)} {
		if err := c.Upload(t.Context(), "g", failing{path(20), broken}); !errors.Is(err, broken) {
			t.Errorf("want the source's error %q, got %v", broken, err)
		}
		must(t, solveStep(t.Context(), c, "g", "v", 6, 1))
	}

	must(t, c.Upload(t.Context(), "g", path(20)))
	must(t, solveStep(t.Context(), c, "g", "v", 20, 1)) // The graph kept for the old table is gone.
	must(t, c.Drop(t.Context(), "g"))
	mustHoldNothing(t, c)
}

func TestTableOfOver100MB(t *testing.T) {
	skipIfShort(t)
	const rows = 4_400_000 // 24 bytes each, in one batch; the edge 0-1 with a weight of 1/2 in all
	schema := arrow.NewSchema([]arrow.Field{
		{Name: "src", Type: arrow.PrimitiveTypes.Int64},
		{Name: "dst", Type: arrow.PrimitiveTypes.Int64},
		{Name: "weight", Type: arrow.PrimitiveTypes.Float64},
	}, nil)
	builder := array.NewRecordBuilder(memory.DefaultAllocator, schema)
	builder.Field(0).(*array.Int64Builder).AppendValues(make([]int64, rows), nil)
	builder.Field(1).(*array.Int64Builder).AppendValues(slices.Repeat([]int64{1}, rows), nil)
	builder.Field(2).(*array.Float64Builder).AppendValues(slices.Repeat([]float64{0.5 / rows}, rows), nil)

	c := start(t, Options{})
	must(t, c.Upload(t.Context(), "big", reader(t, builder.NewRecord())))
	if size := state(t, c).Tables["big"]; size.Rows != rows || size.Bytes < 100<<20 || size.Bytes > 110<<20 {
		t.Errorf("the plugin holds %+v", size)
	}
	must(t, c.Upload(t.Context(), "v", step(2, 1)))
	result, err := c.Run(t.Context(), denoise("big", "v", 0.5))
	must(t, err)
	if got := floats(result, "value")[0]; math.Abs(got-0.25) > 1e-8 { // One lost row would move it by 6e-8.
		t.Errorf("got %v, want 0.25", got)
	}
}

func TestConcurrentJobsShareOnePlugin(t *testing.T) {
	c := start(t, Options{})
	const nodes = 2000
	must(t, c.Upload(t.Context(), "g", path(nodes)))
	group, ctx := errgroup.WithContext(t.Context())
	for worker := range 8 {
		group.Go(func() error {
			for round := range 5 {
				if err := solveStep(ctx, c, "g", fmt.Sprint(worker), nodes, float64(1+worker+round)); err != nil {
					return err
				}
				if err := c.Upload(ctx, "g", path(nodes)); err != nil { // under the others' feet
					return err
				}
			}
			return nil
		})
	}
	must(t, group.Wait())
	must(t, c.Drop(t.Context(), "g"))
	mustHoldNothing(t, c)
}

func TestDropWaitsForARunningJob(t *testing.T) {
	c := start(t, Options{})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	done, err := startEndless(ctx, c)
	must(t, err)
	must(t, errors.Join(c.Drop(ctx, "long"), c.Drop(ctx, "step")))
	if s := state(t, c); len(s.Tables) != 0 || s.ArrowBytes == 0 {
		t.Errorf("want no names, and the job's buffers still held; got %+v", s)
	}
	cancel()
	if err := <-done; !errors.Is(err, context.Canceled) {
		t.Errorf("want the context's error, got %v", err)
	}
	mustHoldNothing(t, c)
}

func TestThousandJobsLeakNothing(t *testing.T) {
	skipIfShort(t)
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	c := start(t, Options{})
	defer c.Close()
	jobs := func(count int) {
		for i := range count {
			edges := fmt.Sprint("g", i)
			must(t, c.Upload(t.Context(), edges, path(50)))
			must(t, solveStep(t.Context(), c, edges, "v", 50, 1))
			if i%10 == 0 {
				if _, err := c.Run(t.Context(), denoise(edges, edges, 1)); !errors.Is(err, ErrInput) {
					t.Fatalf("want an input error, got %v", err)
				}
			}
			must(t, c.Drop(t.Context(), edges))
		}
		mustHoldNothing(t, c)
	}
	jobs(20)
	before := state(t, c)
	jobs(1000)
	eventually(t, "the plugin's goroutines and heap are back", func() bool {
		after := state(t, c)
		t.Logf("goroutines %d -> %d, heap %d -> %d bytes", before.Goroutines, after.Goroutines, before.HeapBytes, after.HeapBytes)
		return after.Goroutines <= before.Goroutines && after.HeapBytes < before.HeapBytes+400_000 // One table is 800 bytes.
	})
}
