// Package interrupt cleans up when a signal ends the program.
//
// Code that makes a temporary file or starts a child process does so through Guard. When a signal
// arrives, the package undoes all that is guarded, the newest first, and then lets the signal end the program.
package interrupt

import (
	"os"
	"os/signal"
	"slices"
	"sync"
)

var (
	watching sync.Once
	// The handler takes mu and never gives it back, so nothing is made, and no failure is reported, while it cleans up.
	mu      sync.Mutex
	guarded []*func()
)

// Prepare starts to install the handler in the background, so that the first Guard need not wait for that.
func Prepare() { go watching.Do(watch) }

func watch() {
	signals := make(chan os.Signal, 1)
	for _, s := range fatalSignals {
		if !signal.Ignored(s) { // nohup must keep working
			signal.Notify(signals, s)
		}
	}
	surviveBrokenPipe()
	go func() {
		s := <-signals
		mu.Lock()
		for _, undo := range slices.Backward(guarded) {
			(*undo)()
		}
		signal.Stop(signals)
		dieOf(s)
	}()
}

// Guard calls create. If that succeeds, a signal causes a call of undo, until the caller calls release.
func Guard(create func() error, undo func()) (release func(), err error) {
	watching.Do(watch)
	mu.Lock()
	defer mu.Unlock()
	if err := create(); err != nil {
		return nil, err
	}
	guarded = append(guarded, &undo)
	return func() {
		mu.Lock()
		defer mu.Unlock()
		guarded = slices.DeleteFunc(guarded, func(other *func()) bool { return other == &undo })
	}, nil
}

// Postpone calls a short function, and handles no signal until that has returned.
func Postpone(work func() error) error {
	mu.Lock()
	defer mu.Unlock()
	return work()
}
