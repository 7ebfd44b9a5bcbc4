package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// onTerminal runs graphtv with its standard error on a new pseudo-terminal, and returns what it showed.
func (w workspace) onTerminal(args ...string) string {
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		w.Skipf("no pseudo-terminals: %v", err)
	}
	defer screen.Close()
	w.check(unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0))
	index, err := unix.IoctlGetUint32(int(screen.Fd()), unix.TIOCGPTN)
	w.check(err)
	terminal, err := os.OpenFile(fmt.Sprintf("/dev/pts/%d", index), os.O_RDWR|unix.O_NOCTTY, 0)
	w.check(err)

	command, _ := w.command(args...)
	command.Stderr, command.Env = terminal, append(os.Environ(), "TERM=xterm")
	w.check(command.Start())
	w.check(terminal.Close())
	shown, _ := io.ReadAll(screen) // ends with an error when the command closes its side
	w.check(command.Wait())
	return string(shown)
}

func TestBarShowsOnATerminalAndIsErased(t *testing.T) {
	w := newWorkspace(t)
	w.write("edges.csv", "src,dst\n0,1\n")
	w.writeValues([]float64{1, 2})
	args := []string{"denoise", "--edges", "edges.csv", "--values", "values.csv", "--lambda", "1", "--out", "out.csv"}
	bar, _, found := strings.Cut(w.onTerminal(args...), " \rdenoise: solved")
	if !found || !strings.Contains(bar, "read") || !strings.Contains(bar, "write") || strings.Contains(bar, "\n") {
		t.Errorf("shown: %q", bar)
	}
	if shown := w.onTerminal(append(args, "--quiet")...); shown != "" {
		t.Errorf("shown with --quiet: %q", shown)
	}
}
