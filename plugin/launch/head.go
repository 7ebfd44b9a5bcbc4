package launch

import (
	"strings"
	"sync"
)

// head keeps the start of the plugin's standard error, where a refusal or a
// crash gives its reason.
type head struct {
	mu   sync.Mutex
	text []byte
}

const headBytes = 2048

func (h *head) Write(p []byte) (int, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.text = append(h.text, p[:min(len(p), headBytes-len(h.text))]...)
	return len(p), nil
}

func (h *head) String() string {
	h.mu.Lock()
	defer h.mu.Unlock()
	return strings.TrimSpace(string(h.text))
}
