package atomicfile

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/graphtv/graphtv/internal/fault"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writeNew(w io.Writer) error {
	_, err := io.WriteString(w, "new")
	return err
}

func wantOnly(t *testing.T, path, content string) {
	t.Helper()
	got, _ := os.ReadFile(path)
	entries, _ := os.ReadDir(filepath.Dir(path))
	if string(got) != content || len(entries) != 1 {
		t.Errorf("the file holds %.20q among %v, want %q alone", got, entries, content)
	}
}

func TestAFailedWriteLeavesTheOldFile(t *testing.T) {
	for name, end := range map[string]func(cancel func()) error{
		"error":  func(func()) error { return io.ErrShortWrite },
		"panic":  func(func()) error { panic("stop") },
		"cancel": func(cancel func()) error { cancel(); return nil },
	} {
		ctx, cancel := context.WithCancel(t.Context())
		path := filepath.Join(t.TempDir(), "out.csv")
		must(t, os.WriteFile(path, []byte("old"), 0o600))
		func() {
			defer func() { _ = recover() }()
			if Write(ctx, path, func(w io.Writer) error {
				_, err := w.Write(make([]byte, 1<<20))
				return errors.Join(err, end(cancel))
			}) == nil {
				t.Errorf("%s: no error", name)
			}
		}()
		cancel()
		wantOnly(t, path, "old")
	}
}

func TestLinksAndPermissionsSurvive(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs links and permission bits")
	}
	path, link := filepath.Join(t.TempDir(), "out.csv"), filepath.Join(t.TempDir(), "link.csv")
	must(t, os.WriteFile(path, []byte("old"), 0o600))
	must(t, os.Symlink(path, link))
	must(t, Write(t.Context(), link, writeNew))
	wantOnly(t, path, "new")
	if info, _ := os.Stat(path); info.Mode().Perm() != 0o600 {
		t.Errorf("mode %v", info.Mode())
	}
}

func TestCheck(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.MkdirAll("parts/day=1", 0o700))
	must(t, os.WriteFile("edges.csv", nil, 0o600))
	must(t, os.Link("edges.csv", "twin.csv"))
	for _, c := range []struct {
		output, input string
		refused       bool
	}{
		{"out.csv", "edges.csv", false},
		{"-", "-", false},
		{"parts/_report.json", "parts", false},
		{"out.parquet", "*.csv", false},
		{"./parts/../edges.csv", "edges.csv", true},
		{"twin.csv", "edges.csv", true},
		{"parts/day=1/out.csv", "parts", true},
		{"parts/day=1/out.csv", "par*", true},
		{"out.csv", "*.csv", true},
		{"parts", "edges.csv", true},
		{"absent/out.csv", "edges.csv", true},
	} {
		if err := Check(c.output, c.input); fault.IsInput(err) != c.refused {
			t.Errorf("writing %s while reading %s: %v", c.output, c.input, err)
		}
	}
}
