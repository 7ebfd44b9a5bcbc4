package plaintext

import "testing"

func TestLine(t *testing.T) {
	for text, want := range map[string]string{
		`naïve 猫 "it's" a\b`: `naïve 猫 "it's" a\b`,
		"\x1b[2Jred":         `\x1b[2Jred`,
		"two\r\nlines":       `two\r\nlines`,
		"\u009b\u202e\u2028": `\u009b\u202e\u2028`,
		"bad\xff\x00":        `bad\xff\x00`,
	} {
		if got := Line(text); got != want {
			t.Errorf("Line(%q) = %q, want %q", text, got, want)
		}
	}
}
