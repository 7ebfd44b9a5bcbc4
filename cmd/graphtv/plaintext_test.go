package main

import (
	"encoding/xml"
	"strings"
	"testing"
	"unicode"
)

func TestIdsAndClassesStayText(t *testing.T) {
	w := newWorkspace(t)
	w.write("edges.csv", "src,dst\na,b\nb,c\nc,d\n")
	w.write("labels.csv", "node,label\na,\x1b[2Jwipe\nd,<script>&\u202e\n")
	w.write("strangers.csv", "node,label\n\x1b]0;title\a,x\n\x1b[31m,y\n")
	for labels, want := range map[string]int{"labels.csv": exitSolved, "strangers.csv": exitBadInput, "\x1b[5m.csv": exitBadInput} {
		command, stderr := w.command("label", "--edges", "edges.csv", "--labels", labels, "--out", "out.csv", "--plot", "plot.svg")
		err := command.Run()
		obeyed := strings.ContainsFunc(stderr.String(), func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) })
		if command.ProcessState.ExitCode() != want || stderr.Len() == 0 || obeyed {
			t.Errorf("%q: %v: %q", labels, err, stderr)
		}
	}
	if out := w.read("out.csv"); !strings.Contains(out, "\x1b[2Jwipe") {
		t.Errorf("the table must keep the spelling: %q", out)
	}
	svg := w.read("plot.svg")
	if err := xml.Unmarshal([]byte(svg), new(struct{})); err != nil || strings.Contains(svg, "<script") || !strings.Contains(svg, `\x1b[2Jwipe`) {
		t.Errorf("the plot does not show the classes as text: %v", err)
	}
}
