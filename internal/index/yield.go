package index

import (
	"context"
	"runtime"
	"sync/atomic"
	"time"
)

// Go has no priorities, and lets a goroutine run for 10 ms or more at a time. Where
// merges occupy the processors, a query could wait that long for each. So a merge
// in the background gives way more often: whenever it asks whether to stop.
type yielding struct {
	context.Context
	queried *atomic.Bool
	last    atomic.Int64 // when it gave way, since epoch
}

const timeSlice = 500 * time.Microsecond

var epoch = time.Now()

// Err lets other goroutines run first, if there are queries and the time slice has passed.
func (y *yielding) Err() error {
	if y.queried.Load() && time.Since(epoch)-time.Duration(y.last.Load()) > timeSlice {
		runtime.Gosched()
		y.last.Store(int64(time.Since(epoch)))
	}
	return y.Context.Err()
}
