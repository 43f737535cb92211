// Package parallel runs work on several goroutines as if it ran on the caller's.
// The work may call the host's code, whose panic would end the process if it
// stayed on a goroutine of ours.
package parallel

import (
	"runtime"
	"sync"
)

// An outcome is how one piece of work ended.
type outcome struct {
	returned bool // and did not panic or call runtime.Goexit
	err      error
	panicked any
}

// Do calls work(0) to work(n-1) at the same time, and waits for them all. If one
// panicked, Do then panics with the same value. Otherwise it returns the error
// with the lowest index.
func Do(n int, work func(i int) error) error {
	if n == 1 {
		return work(0)
	}
	outcomes := make([]outcome, n)
	var all sync.WaitGroup
	for i := range outcomes {
		all.Go(func() {
			o := &outcomes[i]
			defer func() { o.panicked = recover() }()
			o.err = work(i)
			o.returned = true
		})
	}
	all.Wait()

	var first error
	for _, o := range outcomes {
		switch {
		case o.panicked != nil:
			panic(o.panicked)
		case !o.returned:
			runtime.Goexit()
		case first == nil:
			first = o.err
		}
	}
	return first
}
