package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/render"
)

const (
	progressDelay    = 300 * time.Millisecond // shorter work shows no bar
	progressInterval = 100 * time.Millisecond
	unknownSize      = -1
)

// isTerminal takes any character device for one, so that escaping errs on the safe side.
func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && (term.IsTerminal(int(f.Fd())) || isDevice(f))
}

func isDevice(f *os.File) bool {
	info, err := f.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}

// A status is standard error: notes, and below them a progress bar if it is a terminal.
type status struct {
	w        io.Writer
	terminal bool

	done atomic.Int64 // bytes of the current step
	stop func()       // ends the current step's goroutine

	mu  sync.Mutex // guards bar and w
	bar *progressbar.ProgressBar
}

func (s *status) note(message string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.bar != nil {
		_ = s.bar.Clear() // there is nowhere to report a failure of standard error
	}
	fmt.Fprintln(s.w, "sigfile:", render.Safe(message))
}

// begin starts a step of so many bytes, or of unknownSize, and ends the one before.
func (s *status) begin(step string, size int64) {
	s.end()
	if !s.terminal {
		return
	}
	if size <= 0 {
		size = unknownSize
	}
	s.done.Store(0)
	s.bar = progressbar.NewOptions64(size,
		progressbar.OptionSetWriter(s.w),
		progressbar.OptionSetDescription(step),
		progressbar.OptionSetWidth(30),
		progressbar.OptionSetSpinnerChangeInterval(0), // or it starts a goroutine of its own
	)
	s.bar.StartWithoutRender()
	quit := make(chan struct{})
	var drawing sync.WaitGroup
	drawing.Go(func() {
		for wait := progressDelay; ; wait = progressInterval {
			select {
			case <-quit:
				return
			case <-time.After(wait):
				s.draw(step, size)
			}
		}
	})
	s.stop = func() { close(quit); drawing.Wait() }
}

func (s *status) draw(step string, size int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	done := s.done.Load()
	if size > 0 {
		_ = s.bar.Set64(min(done, size-1)) // a file may have grown, and a full bar stops drawing
	} else if done > 0 {
		step += " " + formatSize(done)
	}
	s.bar.Describe(step) // which draws it
}

func (s *status) advance(bytes int) { s.done.Add(int64(bytes)) }

// end takes the bar away.
func (s *status) end() {
	if s.bar != nil {
		s.stop()
		_ = s.bar.Clear()
		s.bar = nil
	}
}
