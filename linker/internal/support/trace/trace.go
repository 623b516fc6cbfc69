// Package trace times the passes of a link, for --time-trace. Each pass records a span with its
// start and duration, and the spans are written in Chrome's trace format.
package trace

import (
	"encoding/json"
	"io"
	"sync"
	"time"
)

// A Recorder collects timed spans. A nil Recorder discards them.
type Recorder struct {
	start  time.Time
	mu     sync.Mutex
	events []event
}

// event is a "complete" event of Chrome's trace format, timed in microseconds.
type event struct {
	Name     string `json:"name"`
	Phase    string `json:"ph"`
	Start    int64  `json:"ts"`
	Duration int64  `json:"dur"`
	Process  int    `json:"pid"`
	Thread   int    `json:"tid"`
}

// New returns a Recorder whose clock starts now.
func New() *Recorder {
	return &Recorder{start: time.Now()}
}

// Span starts timing a pass and returns the function that ends it. Spans that
// overlap in time belong on different tracks.
func (r *Recorder) Span(track int, name string) (end func()) {
	if r == nil {
		return func() {}
	}
	start := time.Since(r.start)
	return func() {
		duration := time.Since(r.start) - start
		r.mu.Lock()
		defer r.mu.Unlock()
		r.events = append(r.events, event{name, "X", start.Microseconds(), duration.Microseconds(), 1, track})
	}
}

// WriteJSON writes the ended spans in Chrome's trace format.
func (r *Recorder) WriteJSON(w io.Writer) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return json.NewEncoder(w).Encode(map[string][]event{"traceEvents": r.events})
}
