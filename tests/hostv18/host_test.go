package hostv18

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/flight"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/graphtv/graphtv/plugin/launch"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// binary returns GRAPHTV_BINARY, or else builds the plugin in its own module.
func binary(t *testing.T) string {
	if given := os.Getenv("GRAPHTV_BINARY"); given != "" {
		return given
	}
	path := filepath.Join(t.TempDir(), "graphtv.exe")
	if output, err := exec.Command("go", "build", "-C", "../..", "-o", path, "./cmd/graphtv").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return path
}

func batch(t *testing.T, first, second, rows string) arrow.RecordBatch {
	schema := arrow.NewSchema([]arrow.Field{
		{Name: first, Type: arrow.PrimitiveTypes.Int32},
		{Name: second, Type: arrow.PrimitiveTypes.Int32},
	}, nil)
	batch, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, strings.NewReader(rows))
	must(t, err)
	return batch
}

func TestLabelsWithItsOwnFlightClient(t *testing.T) {
	ctx := t.Context()
	process, err := launch.Start(ctx, binary(t), launch.Options{})
	must(t, err)
	defer process.Close()
	client := flight.NewClientFromConn(process.Conn(), nil)

	must(t, Upload(ctx, client, "triangles", batch(t, "src", "dst", `[
		{"src": 1, "dst": 2}, {"src": 2, "dst": 3}, {"src": 1, "dst": 3}, {"src": 3, "dst": 4},
		{"src": 4, "dst": 5}, {"src": 5, "dst": 6}, {"src": 4, "dst": 6}]`)))
	must(t, Upload(ctx, client, "seeds", batch(t, "node", "label", `[{"node": 1, "label": 7}, {"node": 6, "label": 9}]`)))

	_, _, err = Run(ctx, client, `{"task": "label", "tables": {"edges": "triangles", "labels": "none"}}`)
	if status.Code(err) != codes.NotFound {
		t.Errorf("want NotFound, got %v", err)
	}

	batches, notices, err := Run(ctx, client, `{"task": "label", "tables": {"edges": "triangles", "labels": "seeds"}}`)
	must(t, err)
	if got := batches[0].Column(1).String(); got != "[7 7 7 9 9 9]" {
		t.Errorf("the labels are %s", got)
	}
	if !strings.Contains(notices[0], `"progress"`) || !strings.Contains(notices[len(notices)-1], `"status":"solved"`) {
		t.Errorf("want progress and then the report, got %q", notices)
	}
}
