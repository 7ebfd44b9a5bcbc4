package chart

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"slices"
	"testing"
)

// svgTexts renders a figure, and returns its texts and the names of its elements.
func svgTexts(t *testing.T, figure Figure) (texts, elements []string) {
	t.Helper()
	var svg bytes.Buffer
	if err := figure.Render(&svg, SVG); err != nil {
		t.Fatal(err)
	}
	for decoder := xml.NewDecoder(&svg); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts, elements
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.CharData:
			texts = append(texts, string(token))
		case xml.StartElement:
			elements = append(elements, token.Name.Local)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	panel := Panel("classes", "", "")
	panel.X.Min, panel.X.Max = 0, 2
	panel.NominalX(Name("<script>&</script>"), Name("$x^2$ \x00\xff"), Name("abcdefghijklmnopqrstuvwxyz"))
	texts, elements := svgTexts(t, Figure{panel})
	for _, want := range []string{"<script>&</script>", `$x^2$ \x00\xff`, "abcdefghijklmnopqrstuvw…"} {
		if !slices.Contains(texts, want) {
			t.Errorf("no text %q in %q", want, texts)
		}
	}
	if slices.Contains(elements, "script") {
		t.Error("a name became an element")
	}
}

func TestConvergenceDrawsAnyTrace(t *testing.T) {
	for name, samples := range map[string][]Sample{
		"empty":      nil,
		"exact":      {{Gap: 0}},
		"not finite": {{Gap: math.Inf(1)}, {Gap: math.NaN()}, {Seconds: 1, Gap: 1e300}, {Seconds: 2, Gap: -1e-20}},
		"marked":     {{Gap: 1}, {Seconds: 1, Iteration: 9, Gap: 1e-9, Reconditioned: true}},
	} {
		var trace Trace
		for _, s := range samples {
			trace.Add(0, s)
		}
		panel, err := trace.Plot(1e-6)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if texts, _ := svgTexts(t, Figure{panel}); slices.Contains(texts, "reconditioning") != (name == "marked") {
			t.Errorf("%s: texts %q", name, texts)
		}
		var picture bytes.Buffer
		if err := (Figure{panel, panel}).Render(&picture, PNG); err != nil {
			t.Fatal(err)
		}
		if size, err := png.DecodeConfig(&picture); err != nil || size.Width < 3*size.Height {
			t.Errorf("%s: two panels in %+v, %v", name, size, err)
		}
	}
}

func TestTraceIsBoundedAndKeepsTheEnds(t *testing.T) {
	const iterations = 100000
	var trace Trace
	for solve := range 2 {
		for i := range iterations {
			trace.Add(0, Sample{Seconds: float64(solve*iterations + i), Iteration: i, Gap: 1})
		}
	}
	if len(trace.curves) != 2 || trace.size > maxSamples {
		t.Fatalf("%d curves of %d samples", len(trace.curves), trace.size)
	}
	for _, curve := range trace.curves {
		if curve[0].Iteration != 0 || last(curve).Iteration != iterations-1 || len(curve) < maxSamples/16 {
			t.Errorf("%d samples from %+v to %+v", len(curve), curve[0], last(curve))
		}
	}
}
